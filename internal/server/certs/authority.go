// Package certs issues a cluster's certificates, and presents and checks them.
//
// A node's certificate has the node's name as its common name, which is what its peers check, whatever
// address they dialled. It also lists the node's hosts, which is what SQL clients and browsers check.
package certs

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"time"
)

const (
	authorityLife = 20 * 365 * 24 * time.Hour
	// clockSkew lets a machine whose clock is behind accept a new certificate.
	clockSkew = 24 * time.Hour
)

// A Pair is a certificate and its private key, as PEM.
type Pair struct{ Certificate, Key []byte }

// NewAuthority returns a new certificate authority.
func NewAuthority() (Pair, error) {
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "mdcc cluster " + rand.Text()[:8]},
		IsCA:    true, BasicConstraintsValid: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign,
	}
	return create(template, authorityLife, template, nil)
}

// Issue returns a certificate for a node, signed by the authority.
func Issue(authority Pair, node string, hosts []string, life time.Duration) (Pair, error) {
	ca, err := tls.X509KeyPair(authority.Certificate, authority.Key)
	if err != nil {
		return Pair{}, err
	} else if !ca.Leaf.IsCA {
		return Pair{}, errors.New("the certificate is not an authority's")
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: node}, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return create(template, life, ca.Leaf, ca.PrivateKey)
}

// create makes a key and its certificate. With no signer, the certificate is signed by that key.
func create(template *x509.Certificate, life time.Duration, parent *x509.Certificate, signer crypto.PrivateKey) (Pair, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return Pair{}, err
	}
	if signer == nil {
		signer = key
	}
	template.NotBefore, template.NotAfter = time.Now().Add(-clockSkew), time.Now().Add(life)
	certificate, err := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), signer)
	if err != nil {
		return Pair{}, err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	return Pair{
		Certificate: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		Key:         pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}),
	}, err
}
