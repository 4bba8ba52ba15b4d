package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
)

// flagFor names the flag that stands for a request field, and reports whether the command has it.
func (j *Job) flagFor(field string) (flag string, exists bool) {
	if field == "send" {
		field = "save_variables"
	}
	flag = cmp.Or(j.FlagOf[field], strings.ReplaceAll(strings.TrimSuffix(field, "_bytes"), "_", "-"))
	return flag, j.Command.Flags().Lookup(flag) != nil
}

// flagAt finds the flag of a path such as problem.margins[3].zone: the innermost that was given, or else the innermost.
func (j *Job) flagAt(path string) (found string) {
	outer, _, _ := strings.Cut(path, "[") // the fields of an element are columns, not flags
	for field := range strings.SplitSeq(outer, ".") {
		if flag, exists := j.flagFor(field); exists && (j.Given(flag) || !j.Given(found)) {
			found = flag
		}
	}
	return found
}

// spell gives a flag as the user knows it: by its file, if it has one.
func (j *Job) spell(flag string) string { return cmp.Or(j.Path(flag), "--"+flag) }

// translate puts a server's message in the command line's terms.
func (j *Job) translate(message string, mentions []fault.Mention) string {
	return fault.Respell(message, mentions, func(m fault.Mention) string {
		if flag, exists := j.flagFor(m.Field); exists {
			return j.spell(flag)
		}
		return m.Quoted()
	})
}

// explainRefusal starts with the flag or the file at fault, unless the message does so itself.
func (j *Job) explainRefusal(mistake *fault.Error) error {
	message, flag := j.translate(mistake.Message, mistake.Mentions), j.flagAt(mistake.Field)
	opensWithFlag := slices.ContainsFunc(mistake.Mentions, func(m fault.Mention) bool {
		mentioned, _ := j.flagFor(m.Field)
		return m.Offset == 0 && mentioned == flag
	})
	if flag == "" || opensWithFlag {
		return errors.New(message)
	}
	return fmt.Errorf("%s: %s", j.spell(flag), message)
}

// explain turns a call's status into a message for the user.
func (j *Job) explain(err error) error {
	s, isStatus := status.FromError(err)
	if err == nil || !isStatus {
		return err
	}
	if mistake := wire.Fault(err); mistake != nil {
		return j.explainRefusal(mistake)
	}
	if family := wire.UnreachableFamily(err); family != "" {
		return fmt.Errorf("%s; check that odbayes-%s is running where the gateway's --%[2]s says", s.Message(), family)
	}
	switch s.Code() {
	case codes.Canceled:
		return errors.New("interrupted")
	case codes.Unavailable:
		return fmt.Errorf("%s; check that the server at %s is running, and that the --tls flags suit it, "+
			"or leave out --server", s.Message(), j.server)
	case codes.Unauthenticated:
		return fmt.Errorf("%s; give the server's token with --token-file FILE", s.Message())
	case codes.Unimplemented:
		return fmt.Errorf("the server at %s does not offer this command; "+
			"give --server a gateway that routes to its service", j.server)
	default:
		return fmt.Errorf("the run failed (%s): %s", s.Code(), s.Message())
	}
}
