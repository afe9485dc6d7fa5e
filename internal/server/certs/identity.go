package certs

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"sync"
	"time"
)

// Files are where a node's certificates are.
type Files struct{ CA, Certificate, Key string }

// An Identity is a node's certificate and the authorities that it trusts. It reads its files again
// when they change, so that a renewal needs no restart. It is safe for concurrent use.
type Identity struct {
	node string
	log  *slog.Logger

	mu      sync.Mutex
	files   Files
	stamp   string // of the files when they were last read, whether or not they were usable
	current *credentials
	refused map[string]bool // by peer
}

type credentials struct {
	own   tls.Certificate
	roots *x509.CertPool
}

// Load reads a node's files, and checks that they are its own and valid now.
func Load(node string, files Files, log *slog.Logger) (*Identity, error) {
	id := &Identity{node: node, files: files, log: log, stamp: files.stamp(), refused: map[string]bool{}}
	var err error
	id.current, err = id.read()
	if err != nil {
		return nil, err
	}
	return id, nil
}

func (f Files) stamp() (s string) {
	for _, path := range []string{f.CA, f.Certificate, f.Key} {
		if info, err := os.Stat(path); err == nil {
			s += fmt.Sprintln(info.ModTime().UnixNano(), info.Size(), info.Mode())
		}
	}
	return s
}

// Roots reads a file of one or more authorities.
func Roots(path string) (*x509.CertPool, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate in PEM format", path)
	}
	return roots, nil
}

func (id *Identity) read() (*credentials, error) {
	roots, err := Roots(id.files.CA)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(id.files.Key); err == nil && info.Mode()&0o007 != 0 && runtime.GOOS != "windows" {
		return nil, fmt.Errorf("the key %s is open to every user; chmod 600 it", id.files.Key)
	}
	own, err := tls.LoadX509KeyPair(id.files.Certificate, id.files.Key)
	if err != nil {
		return nil, fmt.Errorf("certificate %s with key %s: %w", id.files.Certificate, id.files.Key, err)
	}
	var chain []*x509.Certificate
	for _, der := range own.Certificate {
		c, err := x509.ParseCertificate(der)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", id.files.Certificate, err)
		}
		chain = append(chain, c)
	}
	for _, usage := range []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth} {
		if err := verify(chain, roots, id.node, usage); err != nil {
			return nil, fmt.Errorf("%s: %w", id.files.Certificate, err)
		}
	}
	return &credentials{own, roots}, nil
}

func verify(chain []*x509.Certificate, roots *x509.CertPool, node string, usage x509.ExtKeyUsage) error {
	if len(chain) == 0 {
		return errors.New("no certificate was presented")
	}
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{usage}}
	for _, c := range chain[1:] {
		options.Intermediates.AddCert(c)
	}
	if _, err := chain[0].Verify(options); err != nil {
		return err
	}
	if name := chain[0].Subject.CommonName; name != node {
		return fmt.Errorf("the certificate is for node %q, not %q", name, node)
	}
	return nil
}

// latest returns the newest credentials that were usable. Files that are half replaced leave the old ones in force.
func (id *Identity) latest() *credentials {
	id.mu.Lock()
	defer id.mu.Unlock()
	if stamp := id.files.stamp(); stamp != id.stamp {
		id.stamp = stamp
		if c, err := id.read(); err != nil {
			id.log.Warn("the certificate files changed but are not usable, so the old ones stay in force", "error", err)
		} else {
			id.current = c
			id.log.Info("loaded a new certificate", "expires", c.own.Leaf.NotAfter)
		}
	}
	return id.current
}

// Become replaces the identity's files and credentials with those of fresh, which has just been loaded and which nothing else
// may use.
func (id *Identity) Become(fresh *Identity) {
	id.mu.Lock()
	defer id.mu.Unlock()
	id.files, id.stamp, id.current = fresh.files, fresh.stamp, fresh.current
}

// Expiry returns when the certificate in force runs out.
func (id *Identity) Expiry() time.Time { return id.latest().own.Leaf.NotAfter }

// ForClients returns the configuration of a port whose clients log in by password.
func (id *Identity) ForClients() *tls.Config {
	return &tls.Config{
		MinVersion:     tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return &id.latest().own, nil },
	}
}

// ForPeers returns the configuration of the peer port, which admits only certificates of a trusted authority.
// The caller must check that the common name is that of the node which the peer claims to be.
func (id *Identity) ForPeers() *tls.Config {
	return &tls.Config{MinVersion: tls.VersionTLS13, GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		c := id.latest()
		return &tls.Config{
			MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{c.own}, SessionTicketsDisabled: true,
			ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: c.roots,
		}, nil
	}}
}

// ToPeer returns the configuration for dialling the named node.
func (id *Identity) ToPeer(node string) *tls.Config {
	return &tls.Config{
		MinVersion:           tls.VersionTLS13,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &id.latest().own, nil },
		InsecureSkipVerify:   true, //nolint:gosec // VerifyConnection checks the chain, and the node's name in place of its host's
		VerifyConnection: func(s tls.ConnectionState) error {
			err := verify(s.PeerCertificates, id.latest().roots, node, x509.ExtKeyUsageServerAuth)
			id.noteRefusal(node, err)
			return err
		},
	}
}

// noteRefusal logs the first of a run of refusals, since a node dials again twice a second.
func (id *Identity) noteRefusal(peer string, err error) {
	id.mu.Lock()
	defer id.mu.Unlock()
	if err != nil && !id.refused[peer] {
		id.log.Error("refusing a peer's certificate", "peer", peer, "error", err)
	}
	id.refused[peer] = err != nil
}
