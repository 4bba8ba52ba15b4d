package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/periods"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	periodForm = regexp.MustCompile(
		`^(?:(.+?)\s*=\s*)?([A-Za-z][A-Za-z+ -]*?)?[ @]*(?:(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?)?$`)
	dayNames  = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
	dayRanges = strings.NewReplacer(
		"weekdays", "mon-fri", "weekday", "mon-fri", "weekends", "sat-sun", "weekend", "sat-sun", "days", "day")
)

// ParsePeriods reads items such as AM=07:00-10:00, Peak=weekday 7-10 or sunday.
// One with no name is named as it is written.
func ParsePeriods(items []string) (all []*pb.TimeOfDay, err error) {
	for _, item := range items {
		item = strings.TrimSpace(item)
		period := parsePeriod(item)
		if period == nil {
			return nil, fmt.Errorf("--periods: %.80q is no time of day or type of day; "+
				"write it like AM=07:00-10:00, 'AM=weekday 07:00-10:00' or Sat=saturday", item)
		}
		if max(period.GetStartSeconds(), period.GetEndSeconds()) > periods.DaySeconds {
			return nil, fmt.Errorf("--periods: %.80q goes past 24:00; write a night like 22:00-05:00", item)
		}
		if period.GetName() == "" {
			period.Name = item
		}
		all = append(all, period)
	}
	return all, nil
}

func parsePeriod(item string) *pb.TimeOfDay {
	parts := periodForm.FindStringSubmatch(item)
	if parts == nil || parts[2]+parts[3] == "" {
		return nil
	}
	period := &pb.TimeOfDay{Name: parts[1], EndSeconds: periods.DaySeconds}
	if parts[3] != "" {
		period.StartSeconds = clock(parts[3], parts[4])
		period.EndSeconds = clock(parts[5], parts[6])
	}
	for _, days := range strings.FieldsFunc(dayRanges.Replace(strings.ToLower(parts[2])), isDayJoiner) {
		from, to, ranged := strings.Cut(days, "-")
		if !ranged {
			to = from
		}
		first, last := dayNumber(from), dayNumber(to)
		if first < 0 || last < 0 {
			return nil
		}
		for later := range (last-first+7)%7 + 1 {
			period.Days = append(period.Days, uint32((first+later)%7+1))
		}
	}
	return period
}

func isDayJoiner(r rune) bool { return r == '+' || r == ' ' }

// dayNumber is 0 for Monday, and −1 for no day.
func dayNumber(name string) int {
	return slices.IndexFunc(dayNames, func(day string) bool { return len(name) >= 3 && strings.HasPrefix(day, name) })
}

// clock takes digits, and no minutes for 0.
func clock(hours, minutes string) (seconds uint32) {
	h, _ := strconv.Atoi(hours)
	m, _ := strconv.Atoi(minutes)
	return uint32(3600*h + 60*m)
}
