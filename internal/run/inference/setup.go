package inference

import (
	"context"
	"fmt"
	"sync/atomic"
)

// A Stage says what a model's set-up is doing. It is safe for concurrent use.
type Stage struct{ words atomic.Pointer[string] }

type stageKey struct{}

// Watch returns a context whose announcements the stage follows.
func (s *Stage) Watch(ctx context.Context) context.Context {
	return context.WithValue(ctx, stageKey{}, s)
}

// String is empty until something is announced.
func (s *Stage) String() string {
	if words := s.words.Load(); words != nil {
		return *words
	}
	return ""
}

// Announce says what a set-up is about to do, and returns an error if it has been cancelled.
func Announce(ctx context.Context, format string, args ...any) error {
	if s, watched := ctx.Value(stageKey{}).(*Stage); watched {
		s.words.Store(new(fmt.Sprintf(format, args...)))
	}
	return ctx.Err()
}
