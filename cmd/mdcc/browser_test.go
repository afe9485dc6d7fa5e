//go:build browser

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/server/admin"
	"mdcc/internal/testkit/sqltest/outside"
)

var screenshot = flag.String("screenshot", "", "`folder` in which the tests save pictures of the page; status.png is the one for docs/images")

// A browser is a WebDriver session of Chromium.
type browser struct {
	t      *testing.T
	driver *localcluster.Process
	url    string
}

type object = map[string]any

func openBrowser(t *testing.T) *browser {
	port := freePorts(t, 1)
	driver, err := localcluster.StartProcess(exec.Command(outside.Program(t, "chromedriver"), fmt.Sprint("--port=", port)), filepath.Join(t.TempDir(), "log"))
	check(t, err)
	t.Cleanup(driver.Kill)
	awaitLog(t, driver, "started successfully")
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--window-size=1180,1130", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	b := &browser{t, driver, "http://" + localcluster.Loopback(port) + "/session"}
	var session struct{ SessionID string }
	b.call("POST", "", object{"capabilities": object{"alwaysMatch": object{
		"acceptInsecureCerts": true, "goog:chromeOptions": object{"binary": outside.Program(t, "chromium"), "args": args},
	}}}, &session)
	b.url += "/" + session.SessionID
	t.Cleanup(func() { b.call("DELETE", "", nil, nil) })
	return b
}

func (b *browser) call(method, path string, body object, result any) {
	b.t.Helper()
	var text []byte
	if body != nil {
		var err error
		text, err = json.Marshal(body)
		check(b.t, err)
	}
	request, err := http.NewRequestWithContext(context.Background(), method, b.url+path, bytes.NewReader(text))
	check(b.t, err)
	response, err := http.DefaultClient.Do(request)
	check(b.t, err)
	defer func() { _ = response.Body.Close() }()
	var answer struct{ Value json.RawMessage }
	check(b.t, json.NewDecoder(response.Body).Decode(&answer))
	if response.StatusCode != http.StatusOK {
		b.t.Fatalf("%s %s: %s", path, text, answer.Value)
	} else if result != nil {
		check(b.t, json.Unmarshal(answer.Value, result))
	}
}

func (b *browser) click(selector string) {
	b.t.Helper()
	var found map[string]string
	b.call("POST", "/element", object{"using": "css selector", "value": selector}, &found)
	for _, id := range found {
		b.call("POST", "/element/"+id+"/click", object{}, nil)
	}
}

// await waits until a JavaScript condition holds. In it, text is the page's, count counts a selector's matches,
// and textOf gives the first one's text.
func (b *browser) await(condition string) {
	b.t.Helper()
	script := "const text = document.body.innerText, count = (s) => document.querySelectorAll(s).length, " +
		"textOf = (s) => document.querySelector(s).innerText; return {holds: " + condition + ", text}"
	check(b.t, b.driver.Await(b.t.Context(), func(context.Context) error {
		var page struct {
			Holds bool
			Text  string
		}
		b.call("POST", "/execute/sync", object{"script": script, "args": []string{}}, &page)
		if page.Holds {
			return nil
		}
		time.Sleep(100 * time.Millisecond)
		return fmt.Errorf("%s does not hold of:\n%s", condition, page.Text)
	}))
}

// run runs JavaScript in the page.
func (b *browser) run(script string) {
	b.t.Helper()
	b.call("POST", "/execute/sync", object{"script": script, "args": []string{}}, nil)
}

func (b *browser) savePicture(name string) {
	if *screenshot != "" {
		var png []byte
		b.call("GET", "/screenshot", nil, &png)
		check(b.t, os.WriteFile(filepath.Join(*screenshot, name+".png"), png, 0o600))
	}
}

// openDemo returns the demo and its first port.
func (b *browser) openDemo(args ...string) (*localcluster.Process, int) {
	port := freePorts(b.t, 6)
	demo := launch(b.t, "Ready.", append(args, "demo", "--dir", b.t.TempDir(), "--port", strconv.Itoa(port))...)
	b.call("POST", "/url", object{"url": "http://" + localcluster.Loopback(port+5)}, nil)
	b.await(`count(".region-row") == 5`)
	return demo, port
}

// The selectors of the nth region's buttons.
func orderButton(n int) string {
	return fmt.Sprintf(".region-row:nth-child(%d) button:nth-of-type(1)", n)
}
func cutButton(n int) string {
	return fmt.Sprintf(".region-row:nth-child(%d) button:nth-of-type(2)", n)
}

func TestStatusPageShowsCommitsThroughAnOutage(t *testing.T) {
	b := openBrowser(t)
	b.openDemo()
	b.await(`text.includes("5 of 5 regions up: committing")`)
	b.click("#keep")
	b.await(`count(".region-row:nth-child(1) .history div") >= 15`)
	b.click(cutButton(2))
	b.await(`text.includes("4 of 5 regions up: committing") && text.includes("no majority") && textOf(".region-row:nth-child(2) output") == "waiting"`)
	b.await(`count(".region-row:nth-child(1) .history div") >= 25 && count(".history .bad") == 0`)
	b.savePicture("status")

	// With two regions away a commit takes two round trips, and the median leaves the faster ones behind at once.
	b.click(cutButton(3))
	b.await(`text.includes("3 of 5 regions up")`)
	const floor, median = `parseFloat(textOf("#commits td:nth-of-type(3)"))`, `parseFloat(textOf("#commits td:nth-of-type(4)"))`
	b.await(floor + " > 300")
	b.await(fmt.Sprintf("(window.tooLow ||= %s < 0.9 * %s, %[1]s > 0)", median, floor))
	b.await("!window.tooLow")

	b.click("#keep")
	b.click(cutButton(2))
	b.click(cutButton(3))
	b.await(`text.includes("5 of 5 regions up") && count(".history .waiting, .history .bad, .history .unknown") == 0`)
}

func TestStatusPageWaitsForVerdictsAndCountsEachOnce(t *testing.T) {
	b := openBrowser(t)
	_, port := b.openDemo("--rtt=none")
	page := "http://" + localcluster.Loopback(port+5)
	commits := func() (total uint64) {
		nodes, err := admin.Client{URL: page}.Report(t.Context())
		check(t, err)
		for _, n := range nodes {
			total += n.FastCommits + n.ClassicCommits
		}
		return total
	}
	before := commits()
	for region := 1; region <= 3; region++ {
		b.click(cutButton(region))
	}
	b.await(`text.includes("2 of 5 regions up: no majority")`)
	b.run(fmt.Sprintf("for (let i = 0; i < 20; i++) document.querySelector(%q).click()", orderButton(4)))
	b.await(`textOf(".region-row:nth-child(4) output") == "20 waiting" && count(".history .waiting") == 20`)
	b.savePicture("waiting")
	for region := 1; region <= 3; region++ {
		b.click(cutButton(region))
	}
	b.await(`textOf(".region-row:nth-child(4) output").startsWith("committed in") && count(".history div[title^=committed]") == 20`)
	b.await(`[...document.querySelectorAll("#commits td:nth-of-type(8)")].every((pending) => pending.innerText == "0")`)
	if more := commits() - before; more != 20 {
		t.Errorf("20 orders count as %d commits", more)
	}
	counted := 0
	for line := range strings.Lines(fetch(t, nil, "GET", page+"/metrics")) {
		if strings.HasPrefix(line, "mdcc_commits_total") {
			n, err := strconv.Atoi(strings.Fields(line)[1])
			check(t, err)
			counted += n
		}
	}
	if counted != int(before)+20 {
		t.Errorf("mdcc_commits_total sums to %d, want %d", counted, before+20)
	}
}

func TestStatusPageOnAPhoneShowsWhyAnOrderFailed(t *testing.T) {
	b := openBrowser(t)
	b.call("POST", "/goog/cdp/execute", object{"cmd": "Emulation.setDeviceMetricsOverride",
		"params": object{"width": 390, "height": 844, "deviceScaleFactor": 1, "mobile": false}}, nil)
	_, port := b.openDemo("--rtt=none")
	conn := connect(t, localcluster.URL(localcluster.Loopback(port))+"&mdcc.read_mode=latest")
	execute(t, conn, "UPDATE items SET stock = 1 WHERE id = 1")
	b.click(orderButton(1))
	b.await(`textOf(".region-row output").startsWith("committed in")`)
	b.savePicture("phone-committed")
	b.click(orderButton(1))
	b.await(`textOf(".region-row output") == "failed" && textOf(".region-row .reason").includes("out of stock")`)
	b.await(`innerWidth == 390 && [...document.querySelectorAll(".region-row > *")].every((e) => e.getBoundingClientRect().right <= innerWidth) &&
		document.documentElement.scrollWidth <= innerWidth`)
	b.savePicture("phone")
}

func TestStatusPageKeepsASelectionAndFollowsARestart(t *testing.T) {
	b := openBrowser(t)
	demo, port := b.openDemo("--rtt=none")
	const name, commits = "#commits th", "#commits td:nth-of-type(6)"
	for _, cell := range []string{name, commits} {
		b.run(fmt.Sprintf(`const node = document.querySelector(%q).firstChild; getSelection().setBaseAndExtent(node, 0, node, node.length);
			window.before = document.querySelector(%q).innerText; document.querySelector(%q).click()`, cell, commits, orderButton(1)))
		b.await(fmt.Sprintf(`textOf(%q) != window.before && getSelection().toString() == textOf(%q)`, commits, cell))
	}

	check(t, demo.Stop(syscall.SIGTERM))
	b.await(`text.includes("These figures are old") && count(".good") == 0 && !text.includes("ready")`)
	b.click(cutButton(1))
	b.await(`textOf(".region-row .reason") == "Could not cut: the server does not answer."`)
	b.savePicture("stopped")

	// Three regions take two ports fewer, so the page's stays the same.
	launch(t, "Ready.", "demo", "--dir", t.TempDir(), "--port", strconv.Itoa(port+2), "--rtt", writeFile(t, "rtt", "region,x,y,z\nx,0,0,0\ny,0,0,0\nz,0,0,0\n"))
	b.await(`text.includes("3 of 3 regions up") && count(".region-row") == 3 && textOf(".region-row strong") == "x" && !text.includes("us-west") && !text.includes("Could not")`)
}

func TestStatusPageCutsOffAWholeRegion(t *testing.T) {
	b := openBrowser(t)
	b.openDemo("--nodes-per-region=2", "--rtt=none")
	b.await(`text.includes("5 of 5 regions up (10 of 10 nodes): committing") && count(".region-row") == 5 && count("#members tr") == 10`)
	b.click(cutButton(2))
	b.await(`text.includes("4 of 5 regions up (8 of 10 nodes): committing") && text.includes("Members: steady")`)
}

func TestStatusPageShowsNamesAsText(t *testing.T) {
	b := openBrowser(t)
	b.openDemo("--rtt", writeFile(t, "rtt", "region,<b>a&amp;,b,c,d,e\n<b>a&amp;,0,0,0,0,0\nb,0,0,0,0,0\nc,0,0,0,0,0\nd,0,0,0,0,0\ne,0,0,0,0,0\n"))
	b.await(`text.includes("<b>a&amp;") && count("b") == 0 && count(".region-row") == 5`)
	b.click(".region-row button")
	b.await(`count(".history div[title^=committed]") == 1`)
}

func TestStatusPageOfANodeNeedsALoginAndHasNoButtons(t *testing.T) {
	s := initCluster(t, freePorts(t, 9))
	s.start(t, "a", "b", "c")
	s.awaitReady(t)
	b := openBrowser(t)
	b.call("POST", "/url", object{"url": "https://mdcc:" + s.password + "@" + localcluster.Loopback(s.port+6)}, nil)
	b.await(`text.includes("3 of 3 regions up") && count("button") == 0 && !text.includes("Keep ordering")`)
}
