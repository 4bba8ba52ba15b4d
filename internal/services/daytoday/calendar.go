package daytoday

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

var dateLayouts = []string{time.DateOnly, "20060102", "2006/01/02", "2006/1/2", "02.01.2006", "2.1.2006", "2 Jan 2006", time.RFC3339, time.DateTime, "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04", "2006-01-02T15"}

const (
	secondsPerDay = 24 * 60 * 60
	// farthest, in a calendar's ticks, keeps all sums of times exact.
	farthest = 1e15
)

// calendar turns labels into times, which count periods from the first day with counts.
type calendar struct {
	// layout is that of dates, whose ticks are seconds. It is empty for whole numbers.
	layout string
	// unit is the ticks in a period, or 0 if the labels have no order of their own.
	first, unit int64
}

func (c calendar) ticks(label string) (int64, bool) {
	if c.layout == "" {
		n, err := strconv.ParseInt(label, 10, 64)
		return n, err == nil && n > -farthest && n < farthest
	}
	t, err := time.Parse(c.layout, label)
	return t.Unix(), err == nil
}

// newCalendar takes the longest period that fits all the gaps. Its first is still to be set.
func newCalendar(labels []string) calendar {
	for _, layout := range append(slices.Clone(dateLayouts), "") {
		c := calendar{layout: layout}
		if slices.ContainsFunc(labels, func(label string) bool { _, ok := c.ticks(label); return !ok }) {
			continue
		}
		start, _ := c.ticks(labels[0])
		for _, label := range labels {
			ticks, _ := c.ticks(label)
			for gap := max(ticks-start, start-ticks); gap > 0; {
				c.unit, gap = gap, c.unit%gap
			}
		}
		if c.unit == 0 && layout == "" {
			c.unit = 1
		} else if c.unit == 0 {
			c.unit = secondsPerDay
		}
		return c
	}
	return calendar{}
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
	case c.layout == "":
		return fmt.Sprint(ticks)
	default:
		return time.Unix(ticks, 0).UTC().Format(c.layout)
	}
}

// seasons names the periods of a cycle: weekdays, or numbers from the first day.
func (c calendar) seasons(n int) (names []string) {
	for k := range n {
		if n == 7 && c.layout != "" && c.unit == secondsPerDay {
			names = append(names, time.Unix(c.first, 0).UTC().AddDate(0, 0, k).Weekday().String())
		} else {
			names = append(names, fmt.Sprint(k+1))
		}
	}
	return names
}
