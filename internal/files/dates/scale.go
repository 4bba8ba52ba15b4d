package dates

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Scale places the labels of periods on a line of whole ticks, on which months of any length are evenly spaced.
type Scale struct {
	// Ticks is false for a label that is not spelled as the others are.
	Ticks func(label string) (int64, bool)
	Label func(ticks int64) string
	// Day is the ticks in one, if they are seconds from 1970. Otherwise it is 0.
	Day int64
}

const secondsPerDay = 24 * 60 * 60

// Farthest bounds ticks, so that all their sums are exact.
const Farthest = 1e15

// ScaleOf is nil if the labels have no order of their own. It fails if they are dates that cannot be read.
func ScaleOf(labels []string, order Order) (*Scale, *ParseError) {
	if len(labels) == 0 {
		return nil, nil
	}
	times, spelling, failure := Read(labels, order)
	switch {
	case failure == nil && times[0].Year() == 0:
		return nil, nil // clocks alone may pass midnight
	case failure == nil:
		return dateScale(times, spelling), nil
	case failure.Ambiguous || !slices.ContainsFunc(labels, func(label string) bool { return !Is(label) }):
		return nil, failure
	}
	for _, s := range periodScales {
		if !slices.ContainsFunc(labels, func(label string) bool { _, ok := s.Ticks(label); return !ok }) {
			return s, nil
		}
	}
	return nil, nil
}

func dateScale(times []time.Time, spelling Spelling) *Scale {
	last := times[len(times)-1]
	all := func(test func(time.Time) bool) bool {
		return !slices.ContainsFunc(times, func(t time.Time) bool { return !test(t) })
	}
	// Periods of whole days go by the local clock, which summer time does not move.
	daily := all(func(t time.Time) bool { return clockOf(t) == clockOf(last) })
	several := !all(last.Equal)
	if daily && several && all(func(t time.Time) bool { return t.AddDate(0, 0, 1).Day() == 1 }) {
		return monthScale(spelling, last, 0)
	} else if daily && several && all(func(t time.Time) bool { return t.Day() == last.Day() }) {
		return monthScale(spelling, last, last.Day())
	}
	shift := func(t time.Time) int64 {
		if _, offset := t.Zone(); daily && several {
			return int64(offset)
		}
		return 0
	}
	return &Scale{
		Ticks: func(label string) (int64, bool) {
			t, ok := spelling.Parse(label)
			return t.Unix() + shift(t), ok
		},
		Label: func(ticks int64) string { return spelling.Format(time.Unix(ticks-shift(last), 0).In(last.Location())) },
		Day:   secondsPerDay,
	}
}

func months(t time.Time) int64 { return int64(12*t.Year() + int(t.Month()) - 1) }

// monthScale has one date in each month, at the same clock as another. The day 0 is the month's last.
func monthScale(spelling Spelling, like time.Time, day int) *Scale {
	dateOf := func(ticks int64) time.Time {
		t := time.Date(0, time.Month(ticks+2), 0, like.Hour(), like.Minute(), like.Second(), 0, like.Location())
		if day > 0 {
			t = t.AddDate(0, 0, min(day-t.Day(), 0))
		}
		return t
	}
	return &Scale{
		Ticks: func(label string) (int64, bool) {
			t, ok := spelling.Parse(label)
			return months(t), ok && t.Day() == dateOf(months(t)).Day()
		},
		Label: func(ticks int64) string { return spelling.Format(dateOf(ticks)) },
	}
}

// periodScales are tried in order, so 202601 is a month before it is a number.
var periodScales = func() (scales []*Scale) {
	for _, layout := range []string{
		"2006-01", "2006/01", "2006.01", "200601", "2006M01", "01/2006", "01.2006", "01-2006", "2006-1", "1/2006",
		"Jan 2006", "January 2006", "Jan-2006", "Jan-06", "2006 Jan", "2006-Jan",
	} {
		scales = append(scales, namedMonths(layout))
	}
	for _, form := range []string{"%[1]dQ%[2]d", "%[1]d-Q%[2]d", "%[1]d Q%[2]d", "Q%[2]d %[1]d", "Q%[2]d-%[1]d"} {
		scales = append(scales, quarters(form))
	}
	return append(scales, weeks("-W"), weeks("W"), wholeNumbers)
}()

func namedMonths(layout string) *Scale {
	return &Scale{
		Ticks: func(label string) (int64, bool) {
			t, err := time.Parse(layout, label)
			return months(t), err == nil && t.Year() >= 1900 && t.Year() < 2200
		},
		Label: func(ticks int64) string {
			return time.Date(0, time.Month(ticks+1), 1, 0, 0, 0, 0, time.UTC).Format(layout)
		},
	}
}

var (
	yearText    = regexp.MustCompile(`\d{4}`)
	quarterText = regexp.MustCompile(`Q[1-4]`)
)

// quarters takes a format of the year and the quarter.
func quarters(form string) *Scale {
	label := func(ticks int64) string { return fmt.Sprintf(form, ticks/4, ticks%4+1) }
	return &Scale{Label: label, Ticks: func(text string) (int64, bool) {
		text = strings.ToUpper(text)
		year, _ := strconv.ParseInt(yearText.FindString(text), 10, 64)
		quarter, _ := strconv.ParseInt(strings.TrimPrefix(quarterText.FindString(text), "Q"), 10, 64)
		return 4*year + quarter - 1, label(4*year+quarter-1) == text
	}}
}

// weeks are those of ISO 8601, in which 4 January is always in the first.
func weeks(separator string) *Scale {
	const week, firstMonday = 7 * secondsPerDay, -3 * secondsPerDay
	label := func(ticks int64) string {
		year, number := time.Unix(firstMonday+ticks*week, 0).UTC().ISOWeek()
		return fmt.Sprintf("%d%s%02d", year, separator, number)
	}
	return &Scale{Label: label, Ticks: func(text string) (int64, bool) {
		yearPart, numberPart, _ := strings.Cut(strings.ToUpper(text), separator)
		year, notYear := strconv.Atoi(yearPart)
		number, notNumber := strconv.ParseInt(numberPart, 10, 64)
		ticks := (time.Date(year, 1, 4, 0, 0, 0, 0, time.UTC).Unix()-firstMonday)/week + number - 1
		return ticks, notYear == nil && notNumber == nil && year > 1970 && year < 2200 && number >= 1 && number <= 53
	}}
}

var wholeNumbers = &Scale{
	Ticks: func(label string) (int64, bool) {

		n, err := strconv.ParseInt(label, 10, 64)
		return n, err == nil && n > -Farthest && n < Farthest
	},
	Label: func(ticks int64) string { return fmt.Sprint(ticks) },
}
