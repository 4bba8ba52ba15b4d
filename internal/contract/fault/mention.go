package fault

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Mention is a request field that a message names, in backticks.
type Mention struct {
	// Offset is that of the first backtick, in bytes.
	Offset int
	Field  string
}

// Quoted is the mention as the message has it.
func (m Mention) Quoted() string { return "`" + m.Field + "`" }

// A Phrase is an argument that is our own words, and so may mention fields.
// A plain string may be a user's, and never does.
type Phrase string

var quotedField = regexp.MustCompile("`[a-z_]+`")

// FindMentions takes every word in backticks for a field.
func FindMentions(message string) (mentions []Mention) {
	for _, span := range quotedField.FindAllStringIndex(message, -1) {
		mentions = append(mentions, Mention{Offset: span[0], Field: message[span[0]+1 : span[1]-1]})
	}
	return mentions
}

// compose finds the mentions in a copy of the message in which the users' text has no backticks.
func compose(format string, args ...any) (message string, mentions []Mention) {
	masked := slices.Clone(args)
	for k, arg := range args {
		if text, ok := arg.(string); ok {
			masked[k] = strings.ReplaceAll(text, "`", "_")
		}
	}
	return fmt.Sprintf(format, args...), FindMentions(fmt.Sprintf(format, masked...))
}

// Respell replaces each mention in a message. It leaves any that the message does not bear out.
func Respell(message string, mentions []Mention, spell func(Mention) string) string {
	var respelled strings.Builder
	next := 0
	for _, m := range mentions {
		if m.Offset < next || m.Offset > len(message) || !strings.HasPrefix(message[m.Offset:], m.Quoted()) {
			continue
		}
		respelled.WriteString(message[next:m.Offset])
		respelled.WriteString(spell(m))
		next = m.Offset + len(m.Quoted())
	}
	return respelled.String() + message[next:]
}
