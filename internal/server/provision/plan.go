package provision

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"mdcc/internal/server/config"
)

// Ports are those of the first node on a host. Each further node there takes the next ones.
type Ports struct{ Peer, SQL, HTTP int }

// Plan returns the cluster that arguments such as us-west=10.0.0.1,10.0.0.2 describe.
func Plan(args []string, ports Ports) (*config.Cluster, error) {
	c := &config.Cluster{Security: &security}
	return c, extend(c, args, ports, nil)
}

// extend adds the nodes that args describe. It gives none a name that is in use or retired.
func extend(c *config.Cluster, args []string, ports Ports, retired []string) error {
	for _, arg := range args {
		region, hosts, _ := strings.Cut(arg, "=")
		for host := range strings.SplitSeq(hosts, ",") {
			host = strings.Trim(host, "[]")
			if host == "" || strings.ContainsAny(host, ":/=") && net.ParseIP(host) == nil {
				return fmt.Errorf("%q is not REGION=HOST or REGION=HOST,HOST, such as us-west=10.0.0.1; ports have flags of their own", arg)
			}
			n := placeOn(c, host, ports)
			n.Name, n.Region = unusedName(c, region, retired), region
			c.Nodes = append(c.Nodes, n)
		}
	}
	return c.Check()
}

func unusedName(c *config.Cluster, region string, retired []string) string {
	for nth := 1; ; nth++ {
		name := config.NodeName(region, nth)
		if _, err := c.Node(name); err != nil && !slices.Contains(retired, name) {
			return name
		}
	}
}

// placeOn returns a node with the first ports, from the given ones up, that no other node on the host has.
func placeOn(c *config.Cluster, host string, ports Ports) config.Node {
	for offset := 0; ; offset++ {
		addr := func(port int) string { return net.JoinHostPort(host, strconv.Itoa(port+offset)) }
		n := config.Node{Peer: addr(ports.Peer), SQL: addr(ports.SQL), HTTP: addr(ports.HTTP)}
		taken := func(a string) bool { return a == n.Peer || a == n.SQL || a == n.HTTP }
		if !slices.ContainsFunc(c.Nodes, func(o config.Node) bool { return taken(o.Peer) || taken(o.SQL) || taken(o.HTTP) }) {
			return n
		}
	}
}
