// Package dates reads dates and times in their usual spellings.
package dates

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// Order says whether a date such as 01/02/2026 has its day or its month first.
type Order int

// The orders, numbered as in the contract.
const (
	Unstated Order = iota
	DayFirst
	MonthFirst
)

// A Spelling is a set of layouts that cannot be mistaken for one another. A column keeps to one,
// since a spreadsheet that rewrites only some of its dates has usually swapped their days and months.
type Spelling struct {
	order   Order
	layouts []string
}

var clocks = []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM", "3:04:05PM", "3:04PM"}

// timed returns the dates alone, and with each clock.
func timed(dates ...string) []string {
	all := slices.Clone(dates)
	for _, date := range dates {
		for _, clock := range clocks {
			all = append(all, date+" "+clock, date+"T"+clock, date+", "+clock)
		}
	}
	return all
}

// Padded layouts come first, so that Format pads where the input did.
var spellings = []Spelling{
	{Unstated, append(timed(
		"2006-01-02", "2006/01/02", "20060102", "2006-1-2", "2006/1/2", "2006.1.2",
		"2 Jan 2006", "2-Jan-2006", "2-Jan-06", "2 Jan 06", "2/Jan/2006", "2Jan2006", "2 January 2006", "Jan 2, 2006",
		"Jan 2 2006", "January 2, 2006", "January 2 2006",
	), "2006-01-02T15", "20060102T150405", "20060102 150405", "20060102150405")},
	{Unstated, []string{
		time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z0700",
		"2006-01-02 15:04:05Z07", "2006-01-02T15:04Z07:00",
		"2006-01-02 15:04:05 Z07:00", "2006-01-02 15:04:05 Z0700", "2006-01-02 15:04:05 UTC", "20060102T150405Z07",
		"2 Jan 2006 15:04:05 Z0700", "2 Jan 2006 15:04:05 GMT",
	}},
	{DayFirst, timed("02/01/2006", "02.01.2006", "02-01-2006", "2/1/2006", "2.1.2006", "2-1-2006", "2/1/06", "2.1.06")},
	{MonthFirst, timed("01/02/2006", "01-02-2006", "1/2/2006", "1-2-2006", "1/2/06")},
	{Unstated, clocks},
}

var (
	weekday = regexp.MustCompile(`^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? `)
	spaces  = strings.NewReplacer("\u202f", " ", "\u00a0", " ", "  ", " ")
)

// match returns the place of the first layout that fits, or −1.
func (s Spelling) match(text string) (time.Time, int) {
	text = strings.ToUpper(spaces.Replace(text))
	if text > "A" {
		text = weekday.ReplaceAllString(text, "")
	}
	for k, layout := range s.layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, k
		}
	}
	return time.Time{}, -1
}

// Parse takes a time without a zone as UTC.
func (s Spelling) Parse(text string) (time.Time, bool) {
	t, k := s.match(text)
	return t, k >= 0
}

// Format writes a time like the last that Read saw.
func (s Spelling) Format(t time.Time) string { return t.Format(s.layouts[0]) }

// all stops at the first text that does not fit. It keeps the latest layout in front, which is nearly always the next
// one.
func (s *Spelling) all(texts []string) (times []time.Time) {
	s.layouts = slices.Clone(s.layouts)
	for _, text := range texts {
		t, k := s.match(text)
		if k < 0 {
			break
		}
		s.layouts[0], s.layouts[k] = s.layouts[k], s.layouts[0]
		times = append(times, t)
	}
	return times
}

// A ParseError is why some texts could not be read.
type ParseError struct {
	// Index is that of the text at fault.
	Index int
	// Ambiguous means that it could have its day or its month first.
	// Otherwise it is no date, or is unlike those before it.
	Ambiguous bool
}

// Read finds the spelling that fits all the texts.
func Read(texts []string, order Order) (times []time.Time, spelling Spelling, failure *ParseError) {
	furthest := 0
	for _, s := range spellings {
		if (s.order != Unstated && order != Unstated && s.order != order) || (times != nil && s.order == Unstated) {
			continue
		}
		read := s.all(texts)
		furthest = max(furthest, len(read))
		if len(read) < len(texts) {
			continue
		}
		for k := range times {
			if !times[k].Equal(read[k]) {
				return nil, s, &ParseError{Index: k, Ambiguous: true}
			}
		}
		times, spelling = read, s
	}
	if len(times) < len(texts) {
		return nil, spelling, &ParseError{Index: furthest}
	}
	return times, spelling, nil
}

// Is reports whether a text is a date or a time, in any spelling.
func Is(text string) bool {
	return slices.ContainsFunc(spellings, func(s Spelling) bool { _, ok := s.Parse(text); return ok })
}

// FromSerial reads a spreadsheet's count of days, to the millisecond.
func FromSerial(days float64) time.Time {
	const unixEpoch, millisecondsPerDay = 25569, 86_400_000
	return time.UnixMilli(int64(days*millisecondsPerDay+0.5) - unixEpoch*millisecondsPerDay).UTC()
}
