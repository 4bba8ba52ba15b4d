package service

import (
	"cmp"
	"fmt"
	"time"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/files/dates"
)

// calendar turns labels into times, which count periods from the first day with counts.
type calendar struct {
	scale *dates.Scale
	// unit is the ticks in a period, or 0 if the labels have no order of their own.
	first, unit int64
}

func (c calendar) ticks(label string) (int64, bool) {
	if c.scale == nil {
		return 0, false
	}
	return c.scale.Ticks(label)
}

// newCalendar takes the longest period that fits all the gaps. Its first is still to be set.
func newCalendar(labels []string, order dates.Order) (c calendar, err error) {
	scale, failure := dates.ScaleOf(labels, order)
	switch {
	case failure != nil && failure.Ambiguous:
		return c, fault.New(fault.Missing, daysField,
			"the date %.80q could have its day or its month first; say which with `date_order`", labels[failure.Index])
	case failure != nil:
		return c, fault.New(fault.InvalidValue, daysField,
			"the date %.80q is not spelled like those before it, or as `date_order` says; write them all like 2026-03-02",
			labels[failure.Index])
	case scale == nil:
		return c, nil
	}
	c.scale = scale
	start, _ := c.ticks(labels[0])
	for _, label := range labels {
		ticks, _ := c.ticks(label)
		for gap := max(ticks-start, start-ticks); gap > 0; {
			c.unit, gap = gap, c.unit%gap
		}
	}
	c.unit = cmp.Or(c.unit, scale.Day, 1)
	return c, nil
}

// after returns the time of a label that follows a given time. It is false if the label does not.
func (c calendar) after(label string, last int64) (int64, bool) {
	if c.unit == 0 {
		return last + 1, true
	}
	ticks, ok := c.ticks(label)
	return (ticks - c.first) / c.unit, ok && (ticks-c.first)%c.unit == 0 && (ticks-c.first)/c.unit > last
}

// label names a time that lies some periods after the last given label.
func (c calendar) label(at int64, last string, ahead int) string {
	if c.unit == 0 {
		return fmt.Sprintf("%s+%d", last, ahead)
	}
	return c.scale.Label(c.first + at*c.unit)
}

// seasons names the periods of a cycle: weekdays, or numbers from the first day.
func (c calendar) seasons(n int) (names []string) {
	for k := range n {
		if n == 7 && c.scale != nil && c.unit == c.scale.Day {
			names = append(names, time.Unix(c.first, 0).UTC().AddDate(0, 0, k).Weekday().String())
		} else {
			names = append(names, fmt.Sprint(k+1))
		}
	}
	return names
}
