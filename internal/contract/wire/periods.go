package wire

import (
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/periods"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Periods reads the field of that name.
func Periods(given []*pb.TimeOfDay) (all []periods.Period, err error) {
	for _, g := range given {
		p := periods.Period{Name: g.GetName(), Start: float64(g.GetStartSeconds()), End: float64(g.GetEndSeconds())}
		if p.Start == p.End {
			return nil, fault.New(fault.InvalidValue, "periods", "%.80q ends when it starts; a whole day is 00:00 to 24:00",
				p.Name)
		}
		if slices.ContainsFunc(all, func(other periods.Period) bool { return other.Name == p.Name }) {
			return nil, fault.New(fault.Duplicate, "periods", "period %.80q is listed twice; rename one", p.Name)
		}
		for _, day := range g.GetDays() {
			p.Days |= 1 << (day % 7)
		}
		all = append(all, p)
	}
	return all, nil
}
