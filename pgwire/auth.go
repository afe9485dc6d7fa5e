package pgwire

import (
	"crypto/tls"
	"crypto/x509"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/catalog"
	"mdcc/pgwire/internal/sasl"
	"mdcc/planner/engine/password"
	"mdcc/sql/sqlerr"
)

// Verifier returns what may be stored in place of a password, as for Options.FirstPassword.
func Verifier(plain string) (string, error) { return password.Verifier(plain) }

func errPassword(user string) error {
	return sqlerr.New(sqlerr.InvalidPassword, `password authentication failed for user "%s"`, user)
}

// Authenticate checks a password as a SQL login would, for the node's other doors. Those may be open while SQL's is
// not, so it does not ask Options.Ready: the caller must know that the node has the cluster's roles.
func (s *Server) Authenticate(user, plain string) (superuser bool, err error) {
	role, verifier, err := s.verifier(user)
	if err != nil {
		return false, err
	}
	if !password.Matches(user, verifier, plain) || role.NoLogin {
		return false, errPassword(user)
	}
	return role.Superuser, nil
}

// verifier returns a user's role and verifier, which are empty if there is no such user.
func (s *Server) verifier(user string) (*catalog.Role, string, error) {
	c, err := s.Catalog()
	if err != nil {
		return nil, "", err
	}
	switch role := c.Role(user); {
	case role == nil:
		return nil, "", nil
	case role.Verifier == "" && user == catalog.DefaultName:
		return role, *s.firstPassword.Load(), nil
	default:
		return role, role.Verifier, nil
	}
}

// encrypt runs the TLS handshake. What the client sent before it, and the old reader holds, is dropped.
func (c *conn) encrypt() error {
	config := c.server.options.TLS.Clone()
	choose, certificates := config.GetCertificate, config.Certificates
	// Channel binding needs the certificate that this connection got, which a resumed one has not.
	config.Certificates, config.SessionTicketsDisabled = nil, true
	config.GetCertificate = func(hello *tls.ClientHelloInfo) (chosen *tls.Certificate, err error) {
		if choose != nil {
			chosen, err = choose(hello)
		} else if len(certificates) > 0 {
			chosen = &certificates[0]
		}
		if chosen != nil {
			c.certificate, _ = x509.ParseCertificate(chosen.Certificate[0]) // the client will refuse a bad one
		}
		return chosen, err
	}
	stream := tls.Server(c.socket, config)
	defer c.server.lobby.awaitClient(c)()
	if err := stream.HandshakeContext(c.server.ctx); err != nil {
		return err
	}
	c.use(stream)
	return nil
}

// authenticate has the client prove that it knows the user's password.
func (c *conn) authenticate(user string) error {
	_, verifier, err := c.server.verifier(user)
	if err != nil {
		return err
	}
	exchange := sasl.NewExchange(user, verifier, c.certificate)
	var first pgproto3.SASLInitialResponse
	if err := c.ask(&pgproto3.AuthenticationSASL{AuthMechanisms: exchange.Mechanisms()}, &first); err != nil {
		return err
	}
	challenge, ok := exchange.Challenge(first.AuthMechanism, first.Data)
	if !ok {
		return sqlerr.New(sqlerr.ProtocolViolation, "malformed SCRAM message, or a mechanism or channel binding that was not offered")
	}
	var proof pgproto3.SASLResponse
	if err := c.ask(&pgproto3.AuthenticationSASLContinue{Data: challenge}, &proof); err != nil {
		return err
	}
	signature, ok := exchange.Verify(proof.Data)
	if !ok {
		// The name stays out of the log unless it is a role's: people type passwords there.
		if verifier == "" {
			c.server.options.Logger.Warn("a login named no role with a password", "client", c.socket.RemoteAddr())
		} else {
			c.server.options.Logger.Warn("a login had the wrong password", "user", user, "client", c.socket.RemoteAddr())
		}
		return errPassword(user)
	}
	c.out.Send(&pgproto3.AuthenticationSASLFinal{Data: signature})
	return nil
}

// ask sends an authentication request and reads the client's answer.
func (c *conn) ask(request pgproto3.BackendMessage, answer pgproto3.FrontendMessage) error {
	defer c.server.lobby.awaitClient(c)()
	c.out.Send(request)
	if err := c.out.Flush(); err != nil {
		return err
	}
	return c.in.Password(answer)
}
