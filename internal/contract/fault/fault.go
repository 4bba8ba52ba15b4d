// Package fault describes what is wrong with a request, or doubtful about its result,
// without reference to gRPC.
//
// A message says what is wrong and then, after a semicolon, the cure. It puts request
// fields in backticks, and lists where they stand, so that the command line can put its flags there.
package fault

// Reason is why a request is refused. The values are those of the contract's ErrorReason.
type Reason int32

// The reasons.
const (
	InvalidValue Reason = iota + 1
	Duplicate
	UnknownZone
	Missing
	Conflict
	Unbalanced
	Infeasible
	TooLarge
	Busy
)

// Error is a mistake that the caller can mend.
type Error struct {
	Reason Reason
	// Field is the path of the request field at fault, such as "problem.costs".
	Field    string
	Message  string
	Mentions []Mention
}

// New returns an *Error.
func New(reason Reason, field, format string, args ...any) error {
	message, mentions := compose(format, args...)
	return &Error{Reason: reason, Field: field, Message: message, Mentions: mentions}
}

func (e *Error) Error() string { return e.Field + ": " + e.Message }

// Kind classifies a warning. The values are those of the contract's WarningKind.
type Kind int32

// The kinds.
const (
	DataRepaired Kind = iota + 1
	Assumption
	NotConverged
	Stuck
	StreamingSummary
)

// Warning is something the caller should know about a call that succeeds.
type Warning struct {
	Kind     Kind
	Message  string
	Mentions []Mention
	// Misfit means that the data contradict the model.
	Misfit bool
}

// Warnings collects warnings in order.
type Warnings []Warning

// Add appends a warning.
func (w *Warnings) Add(kind Kind, format string, args ...any) {
	message, mentions := compose(format, args...)
	*w = append(*w, Warning{Kind: kind, Message: message, Mentions: mentions})
}

// AddMisfit appends a warning that the data contradict the model, which fails the run's verdict.
func (w *Warnings) AddMisfit(format string, args ...any) {
	w.Add(Assumption, format, args...)
	(*w)[len(*w)-1].Misfit = true
}
