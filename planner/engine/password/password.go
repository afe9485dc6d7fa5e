// Package password makes and checks SCRAM-SHA-256 verifiers, in the form that PostgreSQL stores.
package password

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strconv"

	"github.com/xdg-go/scram"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// As in PostgreSQL.
const (
	iterations = 4096
	saltBytes  = 16
)

var (
	verifierForm = regexp.MustCompile(`^SCRAM-SHA-256\$(\d+):([^$]+)\$([^:]+):(.+)$`)
	md5Form      = regexp.MustCompile(`^md5[0-9a-f]{32}$`)
)

// Verifier returns what to store for a password. One that is a verifier already, as psql's
// \password sends, is kept, and so is the empty one, which stands for none.
func Verifier(password string) (string, error) {
	switch given, ok := parse(password); {
	case ok && given.Iters > limits.PasswordIterations:
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "a verifier may have at most %d iterations", limits.PasswordIterations)
	case ok, password == "":
		return password, nil
	case md5Form.MatchString(password):
		return "", sqlerr.Unsupported("an MD5 password").WithHint("Give the password itself, or its SCRAM-SHA-256 verifier.")
	}
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // cannot fail
	c, err := derive(password, scram.KeyFactors{Salt: string(salt), Iters: iterations})
	encode := base64.StdEncoding.EncodeToString
	return fmt.Sprintf("SCRAM-SHA-256$%d:%s$%s:%s", c.Iters, encode(salt), encode(c.StoredKey), encode(c.ServerKey)), err
}

func derive(password string, factors scram.KeyFactors) (scram.StoredCredentials, error) {
	client, err := scram.SHA256.NewClientUnprepped("", prepare(password), "")
	if err != nil {
		return scram.StoredCredentials{}, err
	}
	return client.GetStoredCredentialsWithError(factors)
}

func parse(verifier string) (c scram.StoredCredentials, ok bool) {
	parts := verifierForm.FindStringSubmatch(verifier)
	if parts == nil {
		return c, false
	}
	var fields [3][]byte
	var err error
	for i := range fields {
		fields[i], err = base64.StdEncoding.DecodeString(parts[i+2])
		if err != nil {
			return c, false
		}
	}
	c.Salt, c.StoredKey, c.ServerKey = string(fields[0]), fields[1], fields[2]
	c.Iters, err = strconv.Atoi(parts[1])
	return c, err == nil && c.Iters > 0 && len(c.StoredKey) == sha256.Size && len(c.ServerKey) == sha256.Size
}

var decoyKey = []byte(rand.Text())

// Credentials reads a verifier. A user who has none gets a decoy that no password fits, with a salt
// that stays the same, so that the answers do not tell who exists.
func Credentials(user, verifier string) scram.StoredCredentials {
	if c, ok := parse(verifier); ok {
		return c
	}
	mac := hmac.New(sha256.New, decoyKey)
	mac.Write([]byte(user))
	return scram.StoredCredentials{KeyFactors: scram.KeyFactors{Salt: string(mac.Sum(nil)[:saltBytes]), Iters: iterations}}
}

// Matches reports whether a password is the one that the user's verifier was made from.
func Matches(user, verifier, password string) bool {
	want := Credentials(user, verifier)
	got, err := derive(password, want.KeyFactors)
	return err == nil && hmac.Equal(got.StoredKey, want.StoredKey)
}
