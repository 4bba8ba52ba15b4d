// Package fault describes what is wrong with a request, or doubtful about its result,
// without reference to gRPC.
//
// A message says what is wrong and then, after a semicolon, the cure. It puts request
// fields in backticks, which the command line turns into its flags.
package fault

import (
	"fmt"
	"runtime/debug"
)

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
	Field   string
	Message string
}

// New returns an *Error.
func New(reason Reason, field, format string, args ...any) error {
	return &Error{Reason: reason, Field: field, Message: fmt.Sprintf(format, args...)}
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
	Kind    Kind
	Message string
}

// Warnings collects warnings in order.
type Warnings []Warning

// Add appends a warning.
func (w *Warnings) Add(kind Kind, format string, args ...any) {
	*w = append(*w, Warning{Kind: kind, Message: fmt.Sprintf(format, args...)})
}

// PanicError is a bug, caught so that it fails one call and not the server.
type PanicError struct {
	Value string
	Stack []byte
}

func (e *PanicError) Error() string { return "panic: " + e.Value }

// Guard wraps the body of a goroutine, and turns its panic into a *PanicError.
func Guard(body func() error) func() error {
	return func() (err error) {
		defer func() {
			if value := recover(); value != nil {
				err = &PanicError{Value: fmt.Sprint(value), Stack: debug.Stack()}
			}
		}()
		return body()
	}
}
