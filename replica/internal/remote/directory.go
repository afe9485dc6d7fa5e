package remote

import (
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/transport"
)

// Directory returns what a node's links need to know of the members and the gateways in its configuration.
func Directory(members []layout.Node, gateways []string) *transport.Directory {
	d := &transport.Directory{Addrs: map[string]string{}, Stateless: gateways}
	for _, m := range members {
		d.Addrs[m.Name] = m.Addr
	}
	return d
}
