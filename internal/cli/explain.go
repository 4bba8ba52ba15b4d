package cli

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/internal/contract/wire"
)

var (
	quotedField = regexp.MustCompile("`[a-z_]+`")
	// topField picks the field that a flag stands for out of a path such as problem.margins[3].zone.
	topField     = regexp.MustCompile(`^(?:problem\.(?:prior\.)?|sampling\.|mechanism\.)?([a-z_]+)`)
	sharedFlagOf = map[string]string{"send": "save-variables"}
)

// spell gives a request field as the user wrote it: its file, or else its flag.
func (j *job) spell(field string) (string, bool) {
	flag := cmp.Or(j.flagOf[field], sharedFlagOf[field], strings.ReplaceAll(strings.TrimSuffix(field, "_bytes"), "_", "-"))
	return cmp.Or(j.path(flag), "--"+flag), j.command.Flags().Lookup(flag) != nil
}

// translate puts a server's message in the command line's terms.
func (j *job) translate(message string) string {
	return quotedField.ReplaceAllStringFunc(message, func(quoted string) string {
		if spelled, ok := j.spell(strings.Trim(quoted, "`")); ok {
			return spelled
		}
		return quoted
	})
}

// explain turns a call's status into a message for the user.
func (j *job) explain(err error) error {
	s, isStatus := status.FromError(err)
	if err == nil || !isStatus {
		return err
	}
	if mistake := wire.Fault(err); mistake != nil {
		message := j.translate(mistake.Message)
		if match := topField.FindStringSubmatch(mistake.Field); match != nil {
			if spelled, ok := j.spell(match[1]); ok && !strings.HasPrefix(message, spelled) {
				message = spelled + ": " + message
			}
		}
		return errors.New(message)
	}
	switch s.Code() {
	case codes.Canceled:
		return errors.New("interrupted")
	case codes.Unavailable:
		return fmt.Errorf("%s; check that the server at %s is running, and that the --tls flags suit it, or leave out --server", s.Message(), j.server)
	case codes.Unauthenticated:
		return fmt.Errorf("%s; give the server's token with --token-file FILE", s.Message())
	case codes.Unimplemented:
		return fmt.Errorf("the server at %s does not offer this command; give --server a gateway that routes to its service", j.server)
	default:
		return fmt.Errorf("the run failed (%s): %s", s.Code(), s.Message())
	}
}
