package sasl

import (
	"testing"

	"mdcc/planner/engine/password"
)

// No messages that were made without the password log anyone in, whatever is stored.
func FuzzExchange(f *testing.F) {
	verifier, err := password.Verifier("secret")
	if err != nil || !password.Matches("ann", verifier, "secret") || password.Matches("ann", verifier, "Secret") {
		f.Fatal(verifier, err)
	}
	f.Add(verifier, "n,,n=,r=abc", "c=biws,r=abc,p=AAAA")
	f.Add("", "p=tls-server-end-point,,n=,r=abc", "c=biws,r=,p=")
	f.Add("SCRAM-SHA-256$0:$:", "y,a=x,m=1,r=", ",,,")
	f.Fuzz(func(t *testing.T, verifier, first, final string) {
		e := NewExchange("ann", verifier, nil)
		e.Challenge(plain, []byte(first))
		if _, ok := e.Verify([]byte(final)); ok {
			t.Fatal("logged in")
		}
	})
}
