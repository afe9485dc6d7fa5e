// Package sasl is the server's side of a SCRAM-SHA-256 login, with channel binding over TLS.
package sasl

import (
	"crypto/tls"
	"crypto/x509"
	"strings"

	"github.com/xdg-go/scram"

	"mdcc/planner/engine/password"
)

const (
	plain = "SCRAM-SHA-256"
	bound = "SCRAM-SHA-256-PLUS"
)

// An Exchange is the server's side of one SCRAM login.
type Exchange struct {
	conversation *scram.ServerConversation
	binding      scram.ChannelBinding
}

// NewExchange starts a login. certificate is the server's own on this connection, or nil without TLS.
func NewExchange(user, verifier string, certificate *x509.Certificate) *Exchange {
	e := &Exchange{}
	if certificate != nil {
		// Some kinds of signature define no binding. Then none is offered.
		e.binding, _ = scram.NewTLSServerEndpointBinding(&tls.ConnectionState{PeerCertificates: []*x509.Certificate{certificate}})
	}
	server, _ := scram.SHA256.NewServer(func(string) (scram.StoredCredentials, error) { // cannot fail
		return password.Credentials(user, verifier), nil
	})
	e.conversation = server.NewConversationWithChannelBinding(e.binding)
	return e
}

// Mechanisms returns what the client may choose from.
func (e *Exchange) Mechanisms() []string {
	if e.binding.IsSupported() {
		return []string{bound, plain}
	}
	return []string{plain}
}

// Challenge answers the client's first message, unless that is malformed.
func (e *Exchange) Challenge(mechanism string, message []byte) (answer []byte, ok bool) {
	want := plain
	if strings.HasPrefix(string(message), "p=") {
		want = bound
	}
	challenge, err := e.conversation.Step(string(message))
	return []byte(challenge), err == nil && mechanism == want
}

// Verify answers the client's proof, if it is right.
func (e *Exchange) Verify(message []byte) (answer []byte, ok bool) {
	signature, err := e.conversation.Step(string(message))
	return []byte(signature), err == nil && e.conversation.Valid()
}
