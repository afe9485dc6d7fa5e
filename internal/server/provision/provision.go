// Package provision writes the files that a secure cluster needs, and renews its certificates.
//
// The folder has the operator's own files: mdcc.toml, ca.crt, ca.key and password. Under nodes/, each
// node has a folder to copy to its machine, which holds no secret of any other node's.
package provision

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/pelletier/go-toml/v2"

	"mdcc/internal/server/certs"
	"mdcc/internal/server/config"
	"mdcc/pgwire"
)

// The names of the files.
const (
	ConfigFile   = "mdcc.toml"
	PasswordFile = "password"
	CAFile       = "ca.crt"
	CAKeyFile    = "ca.key"
)

var security = config.Security{CA: CAFile, Certificate: "node.crt", Key: "node.key", FirstPassword: "first-password.scram"}

// NodeDir returns the folder of one node's files.
func NodeDir(dir, node string) string { return filepath.Join(dir, "nodes", node) }

// Create writes a new folder for a cluster, whole or not at all.
func Create(dir string, c *config.Cluster, life time.Duration) error {
	dir = filepath.Clean(dir)
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return fmt.Errorf("%s is not empty, and a cluster's keys are never overwritten", dir)
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o700); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(filepath.Dir(dir), ".mdcc-init-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	if err := fill(draft, c); err != nil {
		return err
	}
	if _, err := Renew(draft, life); err != nil {
		return err
	}
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir) // it is empty; if it stays, the rename says why
	}
	return os.Rename(draft, dir)
}

func fill(dir string, c *config.Cluster) error {
	password := rand.Text()
	text, configErr := toml.Marshal(c)
	authority, authorityErr := certs.NewAuthority()
	verifier, verifierErr := pgwire.Verifier(password)
	if err := errors.Join(configErr, authorityErr, verifierErr); err != nil {
		return err
	}
	err := writeAll(dir, map[string][]byte{
		ConfigFile: text, CAFile: authority.Certificate, CAKeyFile: authority.Key, PasswordFile: []byte(password + "\n"),
	})
	for _, n := range c.Nodes {
		err = errors.Join(err, writeAll(NodeDir(dir, n.Name), map[string][]byte{
			ConfigFile: text, security.FirstPassword: []byte(verifier + "\n"),
		}))
	}
	return err
}

// Renew gives every node of the folder's configuration a new key and certificate, and returns their names.
func Renew(dir string, life time.Duration) (nodes []string, err error) {
	c, err := config.Load(filepath.Join(dir, ConfigFile))
	if err != nil {
		return nil, err
	}
	authority, err := readAuthority(dir)
	if err != nil {
		return nil, err
	}
	for _, n := range c.Nodes {
		if err := certify(dir, authority, n, life); err != nil {
			return nil, err
		}
		nodes = append(nodes, n.Name)
	}
	return nodes, nil
}

func readAuthority(dir string) (authority certs.Pair, err error) {
	authority.Certificate, err = os.ReadFile(filepath.Join(dir, CAFile))
	if err == nil {
		authority.Key, err = os.ReadFile(filepath.Join(dir, CAKeyFile))
	}
	return authority, err
}

func certify(dir string, authority certs.Pair, n config.Node, life time.Duration) error {
	pair, err := certs.Issue(authority, n.Name, hostsOf(n), life)
	if err != nil {
		return fmt.Errorf("issuing a certificate for %s: %w", n.Name, err)
	}
	return writeAll(NodeDir(dir, n.Name), map[string][]byte{CAFile: authority.Certificate, security.Certificate: pair.Certificate, security.Key: pair.Key})
}

func hostsOf(n config.Node) (hosts []string) {
	for _, addr := range []string{n.SQL, n.HTTP, n.Peer} {
		if host, _, _ := net.SplitHostPort(addr); host != "" && !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

// writeAll replaces each file in one step, since a running node may read it at any time. Only the owner may read them.
func writeAll(dir string, files map[string][]byte) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	for name, content := range files {
		f, err := os.CreateTemp(dir, "."+name)
		if err != nil {
			return err
		}
		_, err = f.Write(content)
		if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
			err = os.Rename(f.Name(), filepath.Join(dir, name))
		}
		if err != nil {
			return errors.Join(err, os.Remove(f.Name()))
		}
	}
	return nil
}
