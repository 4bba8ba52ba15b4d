package formats

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A timeLayout reads one spelling of a time. A column keeps to one.
type timeLayout struct {
	// order is "dmy" or "mdy" if the layout has day and month so, before the year.
	order string
	parse func(string) (float64, bool)
}

func byLayouts(order string, layouts ...string) timeLayout {
	return timeLayout{order, func(text string) (float64, bool) {
		for _, layout := range layouts {
			if t, err := time.Parse(layout, text); err == nil {
				return float64(t.Unix()) + float64(t.Nanosecond())/1e9, true
			}
		}
		return 0, false
	}}
}

// epoch takes ten digits at most, so that milliseconds and packed dates are not misread as seconds.
var epoch = regexp.MustCompile(`^\d{1,10}$|^\d{9,10}\.\d+$`)

func timeLayouts() []timeLayout {
	each := func(dates ...string) (all []string) {
		for _, date := range dates {
			for _, clock := range []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM"} {
				all = append(all, date+clock)
			}
		}
		return all
	}
	return []timeLayout{
		byLayouts("", each("2006-01-02T", "2006-01-02 ", "2006/1/2 ")...),
		byLayouts("", time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z07", "2006-01-02T15:04Z07:00"),
		byLayouts("dmy", each("2/1/2006 ", "2.1.2006 ", "2-1-2006 ")...),
		byLayouts("mdy", each("1/2/2006 ", "1-2-2006 ")...),
		byLayouts("", each("")...),
		{"", func(text string) (float64, bool) {
			seconds, err := strconv.ParseFloat(text, 64)
			return seconds, err == nil && epoch.MatchString(text)
		}},
	}
}

// times reads a column as seconds. It does not quote a cell, which in the wrong column could be someone's id.
func (s *sheet) times(column int, rows []int) (seconds []float64, err error) {
	furthest := 0
	for _, layout := range timeLayouts() {
		if order := s.reader.DateOrder; (layout.order != "" && order != "" && layout.order != order) || (seconds != nil && layout.order == "") {
			continue
		}
		var read []float64
		for _, row := range rows {
			x, ok := layout.parse(strings.ToUpper(s.text[column][row]))
			if !ok {
				break
			}
			read = append(read, x)
		}
		if furthest = max(furthest, len(read)); len(read) < len(rows) {
			continue
		}
		for k := range seconds {
			if seconds[k] != read[k] {
				return nil, s.errorAt(s.lines[rows[k]], "the date %.40q could have its day or its month first; pass --date-order dmy or --date-order mdy", s.text[column][rows[k]])
			}
		}
		seconds = read
	}
	if seconds == nil {
		return nil, s.errorAt(s.lines[rows[furthest]], "the time is unreadable, or is not spelled like those above it; write them all like 2026-03-02T07:42:00, either all with a time zone or all without")
	}
	return seconds, nil
}
