package trust

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"
)

// rereadAfter is how long a file of tokens is believed.
const rereadAfter = time.Second

// Tokens is a file of bearer tokens, one to a line.
type Tokens struct {
	path string

	mu     sync.Mutex
	read   time.Time
	tokens []string
}

// ReadTokens refuses a file that has none.
func ReadTokens(path string) (*Tokens, error) {
	if _, err := os.ReadFile(path); err != nil {
		return nil, fmt.Errorf("%w; check the path", err)
	}
	t := &Tokens{path: path}
	if len(t.current()) == 0 {
		return nil, fmt.Errorf("%s holds no token; put one on each line", path)
	}
	return t, nil
}

// current is empty while the file cannot be read, so that removing it shuts everyone out.
func (t *Tokens) current() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.read) > rereadAfter {
		data, _ := os.ReadFile(t.path)
		t.read, t.tokens = time.Now(), strings.Fields(string(data))
	}
	return t.tokens
}

// Admit checks the value of an authorization header. It compares digests with every token, so its
// time shows neither a token's length nor how nearly one matched.
func (t *Tokens) Admit(authorization string) bool {
	scheme, given, _ := strings.Cut(authorization, " ")
	digest, matches := sha256.Sum256([]byte(given)), 0
	for _, token := range t.current() {
		own := sha256.Sum256([]byte(token))
		matches |= subtle.ConstantTimeCompare(digest[:], own[:])
	}
	return matches == 1 && strings.EqualFold(scheme, "bearer")
}

// GetRequestMetadata presents the first token, as gRPC's credentials for a call.
func (t *Tokens) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	if tokens := t.current(); len(tokens) > 0 {
		return map[string]string{"authorization": "Bearer " + tokens[0]}, nil
	}
	return nil, fmt.Errorf("%s holds no token", t.path)
}

// RequireTransportSecurity is false, since a mesh may add TLS outside the process.
func (*Tokens) RequireTransportSecurity() bool { return false }
