package main

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"mdcc/internal/dev/localcluster"
)

// fetch returns a response's status and body. Each of headers is "Name: value".
func fetch(t *testing.T, trust *tls.Config, method, url string, headers ...string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	check(t, err)
	for _, h := range headers {
		name, value, _ := strings.Cut(h, ": ")
		request.Header.Set(name, value)
		if name == "Host" {
			request.Host = value
		}
	}
	response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: trust, DisableKeepAlives: true}}).Do(request)
	check(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	return fmt.Sprintf("%s\n%s", response.Status, body)
}

func TestDemo(t *testing.T) {
	t.Parallel()
	port := freePorts(t, 6)
	args := []string{"demo", "--dir", t.TempDir(), "--port", strconv.Itoa(port)}
	p := launch(t, "Ready.", args...)
	contains(t, p.Log(), " ms   141 ms\n", " ms   152 ms\n", " ms   187 ms\n", fmt.Sprintf("-p %d -U mdcc   # tokyo", port+4),
		`"outcome":"committed","late":true`)
	const orders = "SELECT (SELECT count(*) FROM orders), 1000000 - stock FROM items WHERE id = 1"
	tokyo := localcluster.URL(localcluster.Loopback(port+4)) + "&mdcc.read_mode=latest"
	expect(t, connect(t, tokyo), orders, "6|6")

	page := "http://" + localcluster.Loopback(port+5)
	contains(t, succeeds(t, "status", "--url", page), "singapore  ready")
	contains(t, fetch(t, nil, "GET", page), "200 OK", "<title>mdcc status</title>")
	contains(t, fetch(t, nil, "GET", page+"/metrics"), `mdcc_commit_seconds_count{node="tokyo"} 1`, `mdcc_peer_live{node="tokyo",peer="ireland"} 1`)
	contains(t, fetch(t, nil, "POST", page+"/demo/cut?region=tokyo", "Sec-Fetch-Site: cross-site"), "403")
	contains(t, fetch(t, nil, "GET", page+"/status.json", "Host: rebound.example"), "403")
	contains(t, fetch(t, nil, "POST", page+"/demo/cut?region=mars"), "404")
	contains(t, fetch(t, nil, "POST", page+"/demo/cut?region=us-east"), "200 OK")
	contains(t, fetch(t, nil, "GET", page+"/status.json"), `"cut":["us-east"]`)
	if answer := fetch(t, nil, "POST", page+"/demo/order?region=us-west"); strings.Contains(answer, "error") {
		t.Fatal(answer)
	}
	check(t, p.Stop(syscall.SIGINT))

	launch(t, "Ready.", append(args, "--rtt", "none", "--empty")...)
	expect(t, connect(t, tokyo), orders, "7|7")
}

func TestDemoWithTwoNodesARegion(t *testing.T) {
	t.Parallel()
	port, dir := freePorts(t, 6), t.TempDir()
	args := []string{"demo", "--dir", dir, "--port", strconv.Itoa(port), "--rtt", "none", "--nodes-per-region"}
	p := launch(t, "Ready.", append(args, "2")...)
	const orders = "SELECT (SELECT count(*) FROM orders), 1000000 - stock FROM items WHERE id = 1"
	tokyo, page := localcluster.URL(localcluster.Loopback(port+4))+"&mdcc.read_mode=latest", "http://"+localcluster.Loopback(port+5)
	conn := connect(t, tokyo)
	expect(t, conn, orders, "5|5")
	expect(t, conn, "SELECT name, shards, local FROM mdcc_nodes WHERE region = 'tokyo' ORDER BY 1", "tokyo|16|t tokyo.2|16|f")
	contains(t, succeeds(t, "verify", "--url", page), "5 copies", ": 0 differ")

	contains(t, fetch(t, nil, "POST", page+"/demo/cut?region=us-east"), "200 OK")
	awaitRows(t, p, conn, "SELECT region, live_nodes, shards_down FROM mdcc_regions WHERE live_nodes < nodes", "us-east|0|32")
	if answer := fetch(t, nil, "POST", page+"/demo/order?region=us-west"); strings.Contains(answer, "error") {
		t.Fatal(answer)
	}
	check(t, p.Stop(syscall.SIGINT))

	for _, other := range []string{"1", "3"} {
		fails(t, "holds a demo with --nodes-per-region 2", append(args, other)...)
	}
	if folders, err := os.ReadDir(dir); len(folders) != 10 {
		t.Fatalf("the refused demos left %v, %v", folders, err)
	}
	launch(t, "Ready.", append(args, "2", "--empty")...)
	expect(t, connect(t, tokyo), orders, "6|6")
}
