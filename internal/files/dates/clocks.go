package dates

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	// clockText has hours, minutes, seconds and the half of the day. An interval stands for its start.
	clockText = regexp.MustCompile(
		`^(?:1899-12-3[01][T ])?(\d\d?)(?:[:.H](\d\d)?(?:[:.](\d\d(?:\.\d+)?))?)?\s*(?:([AP])\.?M\.?|H|UHR|HRS?)?(?:\s*(?:-|–|TO)\s*\d.*)?$`)
	clockDigits = regexp.MustCompile(`^(\d{1,6})(?:\.0)?$|^(\d{4})-\d{4}$`)
)

// latestHour allows for a day of service that runs past midnight.
const latestHour = 47

// ReadClocks gives the times since midnight, or false if some text is none.
// Bare numbers are all read one way: as hours, HHMM, HHMMSS or else seconds.
func ReadClocks(texts []string) ([]time.Duration, bool) {
	if offsets, ok := readDigits(texts); ok {
		return offsets, true
	}
	offsets := make([]time.Duration, len(texts))
	for k, text := range texts {
		parts := clockText.FindStringSubmatch(strings.ToUpper(spaces.Replace(text)))
		if parts == nil {
			return nil, false
		}
		hour, _ := strconv.Atoi(parts[1])
		minute, _ := strconv.Atoi(parts[2])
		second, _ := strconv.ParseFloat(parts[3], 64)
		if half := parts[4]; half != "" {
			hour = hour%12 + 12*strings.Index("AP", half)
		}
		if hour > latestHour || minute > 59 || second >= 61 {
			return nil, false
		}
		offsets[k] = time.Duration((float64(3600*hour+60*minute) + second) * float64(time.Second))
	}
	return offsets, true
}

func readDigits(texts []string) ([]time.Duration, bool) {
	numbers, widest := make([]int, len(texts)), 0
	for k, text := range texts {
		parts := clockDigits.FindStringSubmatch(text)
		if parts == nil {
			return nil, false
		}
		numbers[k], _ = strconv.Atoi(parts[1] + parts[2])
		widest = max(widest, len(parts[1]+parts[2]))
	}
	scale := []int{10_000, 10_000, 100, 1}[(widest+1)/2] // to HHMMSS
	bySeconds := slices.ContainsFunc(numbers, func(n int) bool {
		n *= scale
		return n/10_000 > latestHour || n/100%100 > 59 || n%100 > 59
	})
	offsets := make([]time.Duration, len(texts))
	for k, n := range numbers {
		if !bySeconds {
			n *= scale
			n = 3600*(n/10_000) + 60*(n/100%100) + n%100
		}
		offsets[k] = time.Duration(n) * time.Second
	}
	return offsets, !bySeconds || widest > 4
}

// IsDay reports whether a time is a date's own midnight.
func IsDay(t time.Time) bool { return t.Year() > 0 && clockOf(t) == 0 }

func clockOf(t time.Time) time.Duration {
	hour, minute, second := t.Clock()
	return time.Duration(3600*hour+60*minute+second) * time.Second
}

// IsWeekday reports whether a text is the name of one, or its start.
func IsWeekday(text string) bool {
	text = strings.ToUpper(text) + " "
	return weekday.FindString(text) == text
}

// IsDate reports whether a text is one, with or without a time.
func IsDate(text string) bool {
	return slices.ContainsFunc(spellings, func(s Spelling) bool {
		t, ok := s.Parse(text)
		return ok && t.Year() >= 1900 && t.Year() < 2200
	})
}
