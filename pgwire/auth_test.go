package pgwire_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

// selfSigned returns a certificate for loopback, and the settings of a client that trusts only it.
func selfSigned(t *testing.T) (*tls.Certificate, string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "127.0.0.1"
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(t, err)
	path := filepath.Join(t.TempDir(), "ca.pem")
	check(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600))
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, " sslmode=verify-full sslrootcert=" + path
}

func TestTLSAndPasswords(t *testing.T) {
	var current atomic.Pointer[tls.Certificate]
	certificate, trust := selfSigned(t)
	current.Store(certificate)
	first, err := pgwire.Verifier("first secret")
	check(t, err)
	var log bytes.Buffer
	c := pgwiretest.Start(t, 1, pgwire.Options{
		TLS:             &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return current.Load(), nil }},
		RequirePassword: true, FirstPassword: first, Logger: slog.New(slog.NewTextHandler(&log, nil)),
	})
	login := func(settings string) string {
		_, err := dial(t, c.URL("")+trust+" "+settings)
		return code(err)
	}
	root := connect(t, c.URL("")+trust+" password='first secret'")
	stored, err := pgwire.Verifier("stored secret")
	check(t, err)
	root.run("CREATE USER ann PASSWORD 'ann\u00adsecret'; CREATE USER bob PASSWORD '" + stored + "'; CREATE USER cy; CREATE ROLE staff PASSWORD 'secret'")
	root.want("CREATE USER old PASSWORD 'md5"+strings.Repeat("0", 32)+"'", "0A000")
	root.want("SELECT count(*) FROM pg_roles WHERE rolpassword LIKE '%secret%' OR rolpassword LIKE 'SCRAM%'", "0")

	for settings, want := range map[string]string{
		"password='first secret' sslmode=disable":      "28000",
		"password=secret":                              "28P01",
		"user=ann password=annsecret":                  "", // SASLprep drops the soft hyphen
		"user=ann password='first secret'":             "28P01",
		"user=ann password=annsecret dbname=none":      "3D000",
		"user=ann password=secret dbname=none":         "28P01",
		"user=ann password=annsecret role=mdcc":        "42501",
		"user=bob password='stored secret'":            "",
		"user=bob password=" + stored:                  "28P01",
		"user=cy password=secret":                      "28P01",
		"user=staff password=secret":                   "28000",
		"user=typedsecret password=secret":             "28P01",
		"user=ann password=annsecret is_superuser=yes": "55P02",
	} {
		equal(t, settings, login(settings), want)
	}
	for login, want := range map[[2]string]string{{"ann", "annsecret"}: "", {"ann", "x"}: "28P01", {"staff", "secret"}: "28P01", {"nobody", ""}: "28P01"} {
		superuser, err := c.Servers[0].Authenticate(login[0], login[1])
		if superuser || (err == nil) != (want == "") {
			t.Errorf("Authenticate%v = %v, %v", login, superuser, err)
		}
	}

	equal(t, "a cancel request", root.cancelUntil(root.later("SELECT pg_sleep(60)")), "57014")
	root.run("ALTER ROLE mdcc PASSWORD 'second secret'")
	equal(t, "the first password", login("password='first secret'"), "28P01")
	certificate, trust = selfSigned(t)
	current.Store(certificate)
	equal(t, "a renewed certificate", login("password='second secret'"), "")
	equal(t, "libpq", psql(t, c.URL("")+trust+" user=ann password=annsecret channel_binding=require", "-c", "SELECT current_user"), "ann")

	check(t, c.Servers[0].Shutdown(t.Context()))
	if text := log.String(); strings.Contains(text, "secret") || !strings.Contains(text, "user=ann") {
		t.Errorf("the log should name who failed and show no secret:\n%s", text)
	}
}
