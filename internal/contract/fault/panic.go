package fault

import (
	"fmt"
	"runtime/debug"
)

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
