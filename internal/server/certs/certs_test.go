package certs

import (
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, trusted, own Pair) Files {
	dir := t.TempDir()
	f := Files{filepath.Join(dir, "ca"), filepath.Join(dir, "crt"), filepath.Join(dir, "key")}
	if err := errors.Join(os.WriteFile(f.CA, trusted.Certificate, 0o600),
		os.WriteFile(f.Certificate, own.Certificate, 0o600), os.WriteFile(f.Key, own.Key, 0o600)); err != nil {
		t.Fatal(err)
	}
	return f
}

func identity(t *testing.T, ca Pair, node string) *Identity {
	return must(Load(node, write(t, ca, must(Issue(ca, node, nil, time.Hour))), slog.New(slog.DiscardHandler)))
}

func handshake(t *testing.T, client, server *tls.Config) error {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = l.Close() }()
	served := make(chan error)
	go func() {
		conn := tls.Server(must(l.Accept()), server)
		defer func() { _ = conn.Close() }()
		served <- conn.HandshakeContext(t.Context())
	}()
	conn := tls.Client(must(net.Dial("tcp", l.Addr().String())), client)
	defer func() { _ = conn.Close() }()
	return errors.Join(conn.HandshakeContext(t.Context()), <-served)
}

func expect(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestPeersAreKnownByNameAndAuthority(t *testing.T) {
	ca := must(NewAuthority())
	a, b, stranger := identity(t, ca, "a"), identity(t, ca, "b"), identity(t, must(NewAuthority()), "b")
	expect(t, handshake(t, a.ToPeer("b"), b.ForPeers()), "")
	expect(t, handshake(t, a.ToPeer("c"), b.ForPeers()), `for node "b", not "c"`)
	expect(t, handshake(t, a.ToPeer("b"), stranger.ForPeers()), "unknown authority")

	client := a.ToPeer("b")
	client.GetClientCertificate = stranger.ToPeer("b").GetClientCertificate
	expect(t, handshake(t, client, b.ForPeers()), "unknown authority")
	client.GetClientCertificate = nil
	expect(t, handshake(t, client, b.ForPeers()), "didn't provide a certificate")
}

func TestHalfARenewalLeavesTheOldCertificateInForce(t *testing.T) {
	ca := must(NewAuthority())
	id, renewed := identity(t, ca, "a"), write(t, ca, must(Issue(ca, "a", nil, 100*time.Hour)))
	before := id.Expiry()
	later := time.Now().Add(time.Minute) // file times are coarser than this test
	expect(t, errors.Join(os.Chtimes(renewed.Key, later, later), os.Rename(renewed.Certificate, id.files.Certificate)), "")
	if !id.Expiry().Equal(before) {
		t.Error("a certificate was taken up without its key")
	}
	expect(t, os.Rename(renewed.Key, id.files.Key), "")
	if !id.Expiry().After(before) {
		t.Error("the renewal was not taken up")
	}
}

func TestUnusableFilesAreRefused(t *testing.T) {
	ca := must(NewAuthority())
	open := write(t, ca, must(Issue(ca, "a", nil, time.Hour)))
	expect(t, os.Chmod(open.Key, 0o644), "")
	for want, files := range map[string]Files{
		"expired":              write(t, ca, must(Issue(ca, "a", nil, -time.Hour))),
		"unknown authority":    write(t, must(NewAuthority()), must(Issue(ca, "a", nil, time.Hour))),
		"holds no certificate": write(t, Pair{}, ca),
		"open to every user":   open,
	} {
		_, err := Load("a", files, nil)
		expect(t, err, want)
	}
}
