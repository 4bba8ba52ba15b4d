// Package omitted reports the vehicle trips that were left out, briefly however many there are.
package omitted

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/wording"
)

// listed is how many of a route's trips get a message of their own.
const listed = 5

// Trips is a list of them. Its zero value is empty.
type Trips struct {
	routes  []string
	reasons map[string][]string
	used    map[string]bool
}

// Add notes a trip that was left out.
func (t *Trips) Add(route, trip string, reason error) {
	if t.reasons == nil {
		t.reasons = map[string][]string{}
	}
	if t.reasons[route] == nil {
		t.routes = append(t.routes, route)
	}
	t.reasons[route] = append(t.reasons[route], fmt.Sprintf("trip %.80q was left out: %v", trip, reason))
}

// Use notes that a route has a trip that was not.
func (t *Trips) Use(route string) {
	if t.used == nil {
		t.used = map[string]bool{}
	}
	t.used[route] = true
}

// Messages has just one for a route that has no trip left.
func (t *Trips) Messages() (messages []string) {
	for _, route := range t.routes {
		reasons := t.reasons[route]
		switch {
		case route != "" && !t.used[route]:
			messages = append(messages, fmt.Sprintf("route %.80q was left out, with its %s; for one, %s",
				route, wording.Count(len(reasons), "trip"), reasons[0]))
		case len(reasons) > listed:
			messages = append(messages, reasons[:listed-1]...)
			messages = append(messages,
				fmt.Sprintf("%s, and so were %s more%s", reasons[listed-1], wording.Number(len(reasons)-listed), Of(route)))
		default:
			messages = append(messages, reasons...)
		}
	}
	return messages
}

// Of names a route after a noun, unless it has no name.
func Of(route string) string {
	if route == "" {
		return ""
	}
	return fmt.Sprintf(" of route %.80q", route)
}
