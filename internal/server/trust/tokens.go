package trust

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"strings"
	"sync"
	"time"
)

// rereadAfter is how long a file of tokens is believed.
const rereadAfter = time.Second

var (
	lineEnd = regexp.MustCompile(`\r\n|\r|\n`)
	comment = regexp.MustCompile(`(^|\s)#.*`)
	// oneToken is one word of what a header can carry.
	oneToken = regexp.MustCompile(`^[[:graph:]]+$`)
)

// Tokens is a file of bearer tokens, one to a line. A # that starts a line, or follows a space, starts a comment.
type Tokens struct {
	path string
	log  *slog.Logger

	mu     sync.Mutex
	readAt time.Time
	tokens []string
	// failure is the message of the last reading's error, so that each is logged once.
	failure string
}

// ReadTokens refuses a file that has no token, or a line that is not one.
// If the file is later changed to be so, the log is told.
func ReadTokens(path string, log *slog.Logger) (*Tokens, error) {
	tokens, err := readTokens(path)
	if err != nil {
		return nil, err
	}
	return &Tokens{path: path, log: log, readAt: time.Now(), tokens: tokens}, nil
}

// readTokens returns the tokens of the sound lines, even with an error. It never quotes a line, which may be a secret.
func readTokens(path string) (tokens []string, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; check the path", err)
	}
	for k, line := range lineEnd.Split(strings.TrimPrefix(string(data), "\ufeff"), -1) {
		token := strings.TrimSpace(comment.ReplaceAllString(line, ""))
		switch {
		case token == "":
		case oneToken.MatchString(token):
			tokens = append(tokens, token)
		case err == nil:
			err = fmt.Errorf("%s, line %d: this is not one token, which is ASCII with no spaces; "+
				"give each token its own line, and start a comment with #", path, k+1)
		}
	}
	if err == nil && tokens == nil {
		err = fmt.Errorf("%s holds no token; put one on each line", path)
	}
	return tokens, err
}

// current is empty while the file cannot be read, so that removing it shuts everyone out.
// A bad line admits nobody, and leaves the other lines in force.
func (t *Tokens) current() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.readAt) <= rereadAfter {
		return t.tokens
	}
	tokens, err := readTokens(t.path)
	failure := fmt.Sprint(err)
	if err != nil && failure != t.failure {
		t.log.Warn("the file of tokens cannot be read whole", "error", err)
	}
	t.readAt, t.tokens, t.failure = time.Now(), tokens, failure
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
