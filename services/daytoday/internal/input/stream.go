package input

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// OrderedCounts is like LinkCounts, but yields the days in the order of time, if their labels have one.
func OrderedCounts(r *tabular.Reader, path string, network *pb.Network) (iter.Seq2[*pb.Day, error], error) {
	days, err := LinkCounts(r, path, network)
	var labels []string
	for _, day := range days {
		labels = append(labels, day.GetLabel())
	}
	if scale, _ := dates.ScaleOf(labels, r.DateOrder); scale != nil {
		ticks := map[string]int64{}
		for _, label := range labels {
			ticks[label], _ = scale.Ticks(label)
		}
		slices.SortStableFunc(days, func(a, b *pb.Day) int { return cmp.Compare(ticks[a.GetLabel()], ticks[b.GetLabel()]) })
	}
	return func(yield func(*pb.Day, error) bool) {
		for _, day := range days {
			if !yield(day, nil) {
				return
			}
		}
	}, err
}

// StreamCounts reads delimited text whose first line is its header. It yields a day when the next one starts,
// at an empty line, and at the end.
func StreamCounts(r *tabular.Reader, in io.Reader, network *pb.Network) iter.Seq2[*pb.Day, error] {
	return func(yield func(*pb.Day, error) bool) {
		lines := bufio.NewScanner(in)
		lines.Scan()
		s := &daySplitter{reader: r, network: network, header: lines.Text()}
		for number := 2; lines.Scan(); number++ {
			day, err := s.add(lines.Text(), number)
			if (day != nil || err != nil) && (!yield(day, err) || err != nil) {
				return
			}
		}
		if err := lines.Err(); err != nil {
			yield(nil, fmt.Errorf("standard input: %w; give one count on each line", err))
		} else if s.day != nil {
			yield(s.day, nil)
		}
	}
}

// A daySplitter gathers lines into the day in hand.
type daySplitter struct {
	reader  *tabular.Reader
	network *pb.Network
	header  string
	day     *pb.Day
}

// add returns the day that a line ends, if any.
func (s *daySplitter) add(line string, number int) (ended *pb.Day, err error) {
	if strings.TrimSpace(line) == "" || line == s.header {
		ended, s.day = s.day, nil
		return ended, nil
	}
	row, err := s.parse(line)
	if err != nil {
		return nil, errors.New(strings.Replace(err.Error(), "line 2", fmt.Sprint("line ", number), 1))
	}
	if s.day.GetLabel() != row.GetLabel() {
		ended, s.day = s.day, row
		return ended, nil
	}
	for link := range row.GetCounts() {
		if _, twice := s.day.GetCounts()[link]; twice {
			return nil, fmt.Errorf("standard input, line %d: link %.80q is listed twice on day %.80q; keep one",
				number, link, row.GetLabel())
		}
	}
	maps.Copy(s.day.GetCounts(), row.GetCounts())
	return nil, nil
}

func (s *daySplitter) parse(line string) (*pb.Day, error) {
	file, err := s.reader.Decode("standard input", []byte(s.header+"\n"+line+"\n"))
	if err != nil {
		return nil, err
	}
	days, err := parseCounts(s.reader, file, s.network)
	if err != nil {
		return nil, err
	}
	return days[0], nil
}
