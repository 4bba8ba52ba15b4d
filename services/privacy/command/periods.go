package command

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var periodForm = regexp.MustCompile(`^(?:(.+?)\s*=\s*)?(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?$`)

// parsePeriods reads items such as AM=07:00-10:00. One with no name is named by its times.
func parsePeriods(items []string) (periods []*pb.TimeOfDay, err error) {
	for _, item := range items {
		item = strings.TrimSpace(item)
		parts := periodForm.FindStringSubmatch(item)
		if parts == nil {
			return nil, fmt.Errorf("--periods: %.80q is no time of day; write it like AM=07:00-10:00", item)
		}
		period := &pb.TimeOfDay{
			Name:         parts[1],
			StartSeconds: clock(parts[2], parts[3]),
			EndSeconds:   clock(parts[4], parts[5]),
		}
		if max(period.GetStartSeconds(), period.GetEndSeconds()) > 24*3600 {
			return nil, fmt.Errorf("--periods: %.80q goes past 24:00; write a night like 22:00-05:00", item)
		}
		if period.GetName() == "" {
			period.Name = item
		}
		periods = append(periods, period)
	}
	return periods, nil
}

// clock takes digits, and no minutes for 0.
func clock(hours, minutes string) (seconds uint32) {
	h, _ := strconv.Atoi(hours)
	m, _ := strconv.Atoi(minutes)
	return uint32(3600*h + 60*m)
}
