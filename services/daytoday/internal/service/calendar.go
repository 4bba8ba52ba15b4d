package service

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/files/dates"
)

const (
	secondsPerDay = 24 * 60 * 60
	// farthest, in a calendar's ticks, keeps all sums of times exact.
	farthest = 1e15
)

// calendar turns labels into times, which count periods from the first day with counts.
type calendar struct {
	// spelling is that of dates, whose ticks are seconds. It is nil for whole numbers.
	spelling *dates.Spelling
	// unit is the ticks in a period, or 0 if the labels have no order of their own.
	first, unit int64
}

func (c calendar) ticks(label string) (int64, bool) {
	if c.spelling == nil {
		n, err := strconv.ParseInt(label, 10, 64)
		return n, err == nil && n > -farthest && n < farthest
	}
	t, ok := c.spelling.Parse(label)
	return t.Unix(), ok
}

// newCalendar takes the longest period that fits all the gaps. Its first is still to be set.
func newCalendar(labels []string, order dates.Order) (c calendar, err error) {
	times, spelling, failure := dates.Read(labels, order)
	switch {
	case failure == nil && times[0].Year() == 0:
		return c, nil // clocks alone may pass midnight
	case failure == nil:
		c.spelling = &spelling
	case failure.Ambiguous:
		return c, fault.New(fault.Missing, daysField,
			"the date %.80q could have its day or its month first; say which with `date_order`", labels[failure.Index])
	case !slices.ContainsFunc(labels, func(label string) bool { return !dates.Is(label) }):
		return c, fault.New(fault.InvalidValue, daysField,
			"the date %.80q is not spelled like those before it, or as `date_order` says; write them all like 2026-03-02",
			labels[failure.Index])
	}
	start, _ := c.ticks(labels[0])
	for _, label := range labels {
		ticks, ok := c.ticks(label)
		if !ok {
			return calendar{}, nil
		}
		for gap := max(ticks-start, start-ticks); gap > 0; {
			c.unit, gap = gap, c.unit%gap
		}
	}
	if c.unit == 0 && c.spelling == nil {
		c.unit = 1
	} else if c.unit == 0 {
		c.unit = secondsPerDay
	}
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
	switch ticks := c.first + at*c.unit; {
	case c.unit == 0:
		return fmt.Sprintf("%s+%d", last, ahead)
	case c.spelling == nil:
		return fmt.Sprint(ticks)
	default:
		return c.spelling.Format(time.Unix(ticks, 0))
	}
}

// seasons names the periods of a cycle: weekdays, or numbers from the first day.
func (c calendar) seasons(n int) (names []string) {
	for k := range n {
		if n == 7 && c.spelling != nil && c.unit == secondsPerDay {
			names = append(names, time.Unix(c.first, 0).UTC().AddDate(0, 0, k).Weekday().String())
		} else {
			names = append(names, fmt.Sprint(k+1))
		}
	}
	return names
}
