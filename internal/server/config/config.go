// Package config reads and checks a cluster's configuration file.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"mdcc/internal/limits"
	"mdcc/internal/textfile"
)

// A Cluster is a configuration file.
type Cluster struct {
	Security *Security `toml:"security,omitempty"`
	Nodes    []Node    `toml:"node"`
	Webhooks []Webhook `toml:"webhook,omitempty"`
}

// A Webhook is an endpoint that mdcc.webhook may name. It has a secret, or a file that holds one.
type Webhook struct {
	Name       string `toml:"name"`
	URL        string `toml:"url"`
	Secret     string `toml:"secret,omitempty"`
	SecretFile string `toml:"secret_file,omitempty"`
}

func (w Webhook) check(earlier []Webhook) error {
	switch {
	case slices.ContainsFunc(earlier, func(other Webhook) bool { return other.Name == w.Name }):
		return errors.New("an earlier webhook has the same name")
	case (w.Secret == "") == (w.SecretFile == ""):
		return errors.New("it needs either secret or secret_file")
	}
	return CheckName("name", w.Name)
}

// Security names the files that secure a node. Load resolves them against the configuration's own folder.
type Security struct {
	CA          string `toml:"ca"`
	Certificate string `toml:"certificate"`
	Key         string `toml:"key"`
	// FirstPassword holds the SCRAM verifier that the role mdcc has until ALTER ROLE gives it another.
	FirstPassword string `toml:"first_password"`
}

// paths returns a pointer to each of the file names, in the order of the fields.
func (s *Security) paths() []*string {
	if s == nil {
		return nil
	}
	return []*string{&s.CA, &s.Certificate, &s.Key, &s.FirstPassword}
}

func (c *Cluster) resolve(dir string) {
	paths := c.Security.paths()
	for i := range c.Webhooks {
		paths = append(paths, &c.Webhooks[i].SecretFile)
	}
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
}

// A Node is one member, as this file's reader reaches it.
type Node struct {
	Name   string `toml:"name"`
	Region string `toml:"region"`
	// Storage, if false, makes a node that serves SQL and keeps nothing. It is no member, and nothing dials its Peer.
	Storage *bool  `toml:"storage,omitempty"`
	Peer    string `toml:"peer"`
	SQL     string `toml:"sql"`
	HTTP    string `toml:"http,omitempty"`
	// The addresses to listen on, where they differ from those that others dial.
	PeerListen string `toml:"peer_listen,omitempty"`
	SQLListen  string `toml:"sql_listen,omitempty"`
	HTTPListen string `toml:"http_listen,omitempty"`
	// MaxConnections, unless 0, replaces limits.Connections.
	MaxConnections int `toml:"max_connections,omitempty"`
}

// Stateless reports whether the node has storage = false.
func (n Node) Stateless() bool { return n.Storage != nil && !*n.Storage }

// Addresses are where a node listens. One that is empty is not served.
type Addresses struct{ Peer, SQL, HTTP string }

// Listen returns the addresses that the node itself binds.
func (n Node) Listen() Addresses {
	if n.Stateless() {
		n.Peer, n.PeerListen = "", ""
	}
	return Addresses{cmp.Or(n.PeerListen, n.Peer), cmp.Or(n.SQLListen, n.SQL), cmp.Or(n.HTTPListen, n.HTTP)}
}

// Load reads and checks a configuration file.
func Load(path string) (*Cluster, error) {
	text, err := textfile.Read(path, limits.ConfigBytes)
	if err != nil {
		return nil, err
	}
	c := &Cluster{}
	if err = decode(text, c); err == nil {
		err = c.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	c.resolve(filepath.Dir(path))
	return c, nil
}

// Node returns the entry with the given name.
func (c *Cluster) Node(name string) (Node, error) {
	var names []string
	for _, n := range c.Nodes {
		if n.Name == name {
			return n, nil
		}
		names = append(names, n.Name)
	}
	return Node{}, fmt.Errorf("the configuration has no node %q; its nodes are %s", name, strings.Join(names, ", "))
}

// Check reports the first thing that makes c unusable.
func (c *Cluster) Check() error {
	if len(c.Nodes) == 0 {
		return errors.New("there is no [[node]] entry")
	}
	for i, n := range c.Nodes {
		if err := n.check(c.Nodes[:i]); err != nil {
			return fmt.Errorf("[[node]] %d (%q): %w", i+1, n.Name, err)
		}
	}
	for i, w := range c.Webhooks {
		if err := w.check(c.Webhooks[:i]); err != nil {
			return fmt.Errorf("[[webhook]] %d (%q): %w", i+1, w.Name, err)
		}
	}
	for i, path := range c.Security.paths() {
		if *path == "" {
			return fmt.Errorf("[security]: %s is missing", keysOf(reflect.TypeFor[Security]())[i])
		}
	}
	return c.checkRegions()
}

func (n Node) check(earlier []Node) error {
	if err := cmp.Or(CheckName("name", n.Name), CheckName("region", n.Region)); err != nil {
		return err
	}
	for _, a := range []struct {
		key, value string
		required   bool
	}{
		{"peer", n.Peer, !n.Stateless()}, {"sql", n.SQL, true}, {"http", n.HTTP, false},
		{"peer_listen", n.PeerListen, false}, {"sql_listen", n.SQLListen, false}, {"http_listen", n.HTTPListen, false},
	} {
		if a.value == "" && a.required {
			return fmt.Errorf("%s is missing", a.key)
		} else if a.value != "" {
			if err := CheckAddress(a.value); err != nil {
				return fmt.Errorf("%s: %w", a.key, err)
			}
		}
	}
	if n.MaxConnections < 0 {
		return errors.New("max_connections is negative")
	}
	for _, other := range earlier {
		switch {
		case other.Name == n.Name:
			return errors.New("an earlier node has the same name")
		case other.Peer == n.Peer && !n.Stateless() && !other.Stateless():
			return fmt.Errorf("node %q has the same peer address, %s", other.Name, n.Peer)
		}
	}
	return nil
}

// CheckName returns an error unless a name may be that of a node, a region or a webhook. Such a name must be safe as a file
// name, a certificate's name and a log field. The error calls it what.
func CheckName(what, name string) error {
	switch {
	case name == "":
		return fmt.Errorf("%s is missing", what)
	case len(name) > limits.NameBytes:
		return fmt.Errorf("%s is longer than %d bytes", what, limits.NameBytes)
	case name != strings.TrimSpace(name):
		return fmt.Errorf("%s %q starts or ends with a space", what, name)
	case name[0] == '.' || slices.ContainsFunc([]rune(name), func(r rune) bool { return r == '/' || r == '\\' || !unicode.IsPrint(r) }):
		return fmt.Errorf("%s %q may not start with a dot, or hold a slash or an invisible character", what, name)
	}
	return nil
}

// CheckAddress reports whether addr is a host and a port.
func CheckAddress(addr string) error {
	host, port, err := net.SplitHostPort(addr)
	if err != nil || strings.ContainsFunc(host, unicode.IsSpace) {
		return fmt.Errorf("%q is not a host and port, such as 127.0.0.1:5433", addr)
	}
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return fmt.Errorf("the port of %q must be from 1 to 65535", addr)
	}
	return nil
}

// IsLoopback reports whether a host, with or without a port, can be reached only from its own machine.
func IsLoopback(addr string) bool {
	host, _, err := net.SplitHostPort(addr)
	if err != nil {
		host = strings.Trim(addr, "[]")
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}
