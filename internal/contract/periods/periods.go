// Package periods says what a time of day and a type of day are.
package periods

import (
	"math"
	"time"
)

// DaySeconds is the length of a day.
const DaySeconds = 86400

// A Period is a time of day, on some days of the week.
type Period struct {
	Name string
	// Start and End are seconds after midnight. If it ends before it starts, it spans midnight.
	Start, End float64
	// Days has a bit for each time.Weekday that it holds. With none, it holds all.
	Days uint8
}

// Clock is the time of day, given the seconds from any local midnight.
func Clock(seconds float64) float64 { return seconds - DaySeconds*math.Floor(seconds/DaySeconds) }

// WholeDay reports whether the time of day makes no difference.
func (p Period) WholeDay() bool { return p.Start == 0 && p.End == DaySeconds }

// HoldsTime takes the seconds from any local midnight.
func (p Period) HoldsTime(seconds float64) bool {
	clock := Clock(seconds)
	if p.End < p.Start {
		return clock >= p.Start || clock < p.End
	}
	return clock >= p.Start && clock < p.End
}

// HoldsDay reports whether it holds a day of the week.
func (p Period) HoldsDay(day time.Weekday) bool { return p.Days == 0 || p.Days&(1<<day) != 0 }
