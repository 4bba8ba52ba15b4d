// Package model is the mathematics of trip tables with known row and column totals
// (Carvalho 2011): the priors, their samplers, and what derives from a draw.
package model

import (
	"context"
	"errors"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/libs/numerics/table"
)

// Data is what is known of a table. Slices over cells are in row-major order.
type Data struct {
	// Origins and Destinations are the zone ids of the rows and columns.
	Origins, Destinations []string
	// Sent and Received are their totals, with equal and positive sums.
	Sent, Received []int64
	// Allowed is false for a structural zero.
	Allowed []bool
	// Known gives the counts of some allowed cells.
	Known map[int]int64
	// Costs is nil, or finite in each allowed cell and 0 in the others.
	Costs []float64
}

// Table is data that some table meets.
type Table struct {
	Data
	// space counts the known cells among its fixed ones.
	space *table.Space
	trips float64
}

// NewTable checks that the totals can be met, and finds the cells that can vary.
func NewTable(ctx context.Context, data Data) (*Table, error) {
	sent := slices.Clone(data.Sent)
	received := slices.Clone(data.Received)
	open := slices.Clone(data.Allowed)
	for cell, trips := range data.Known {
		sent[cell/len(received)] -= trips
		received[cell%len(received)] -= trips
		open[cell] = false
	}
	if err := checkKnown(data.Origins, data.Sent, sent, "from"); err != nil {
		return nil, err
	}
	if err := checkKnown(data.Destinations, data.Received, received, "to"); err != nil {
		return nil, err
	}
	space, err := table.NewSpace(ctx, sent, received, open)
	if blocked, ok := errors.AsType[*table.BlockedError](err); ok {
		return nil, data.explain(blocked)
	} else if err != nil {
		return nil, err
	}
	t := &Table{Data: data, space: space}
	for cell, trips := range data.Known {
		space.Fixed[cell] = trips
	}
	for _, trips := range data.Sent {
		t.trips += float64(trips)
	}
	return t, nil
}

func checkKnown(zones []string, totals, left []int64, direction string) error {
	i := slices.IndexFunc(left, func(n int64) bool { return n < 0 })
	if i < 0 {
		return nil
	}
	return fault.New(fault.Infeasible, "problem.known",
		"the known trips %s zone %.80q add up to %s, but its total in `margins` is %s; correct one of them",
		direction, zones[i], wording.Number(totals[i]-left[i]), wording.Number(totals[i]))
}

func (d Data) explain(blocked *table.BlockedError) error {
	origins := listZones(d.Origins, blocked.Rows)
	destinations := listZones(d.Destinations, blocked.Cols)
	var why string
	switch {
	case len(destinations) == 0:
		why = "from " + origins + " have no destination with room that they may go to"
	case len(origins) == 0:
		why = "to " + destinations + " have no origin with trips that they may come from"
	case blocked.Sent > blocked.Received:
		why = "from " + origins + " may go only to " + destinations + ", with room for " + wording.Number(blocked.Received)
	default:
		why = "to " + destinations + " may come only from " + origins + ", with " + wording.Number(blocked.Sent) +
			" to send"
	}
	if len(d.Known) > 0 {
		why += ", not counting the known cells"
	}
	return fault.New(fault.Infeasible, "problem.margins",
		"no table meets these totals: %s %s; correct the totals, or allow more pairs",
		wording.Count(max(blocked.Sent, blocked.Received), "trip"), why)
}

func listZones(zones []string, indexes []int) string {
	var picked []string
	for _, i := range indexes {
		picked = append(picked, zones[i])
	}
	return wording.List(picked)
}

// whole adds the fixed cells to a copy of the free ones.
func (t *Table) whole(free []float64) []float64 {
	trips := slices.Clone(free)
	for cell, n := range t.space.Fixed {
		trips[cell] += float64(n)
	}
	return trips
}
