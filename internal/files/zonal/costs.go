package zonal

import (
	"math"
	"regexp"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Costs reads the columns origin, destination and cost. A cost that stands for no way becomes infinite.
func Costs(r *tabular.Reader, path string) (*pb.Matrix, error) {
	rule := &tabular.NumberRule{
		High:   math.Inf(1),
		Except: r.Unreachable,
		Cure:   "it must be 0 or more, or inf for no way; if another number means that, name it with --unreachable",
	}
	m, err := Matrix(r, path,
		tabular.Numbers(rule, "cost", "impedance", "generalised_cost", "generalized_cost", "travel_time", "time",
			"minutes", "distance", "skim", "value"))
	if err != nil {
		return nil, err
	}
	sentinel := sentinel(r, path, m.GetValues())
	for k, cost := range m.GetValues() {
		if cost == sentinel {
			m.Values[k] = math.Inf(1)
		}
	}
	return m, nil
}

// sentinelDigits are what programs write for no way: nines, or a large power of ten.
var sentinelDigits = regexp.MustCompile(`^9{3,}(\.9+)?$|^10{5,}$`)

// sentinel returns the cost that stands for no way: the largest, if it looks the part and is far above the rest.
func sentinel(r *tabular.Reader, path string, costs []float64) float64 {
	if r.Unreachable != nil {
		return *r.Unreachable
	}
	largest, next, count := 0.0, 0.0, 0
	for _, cost := range costs {
		switch {
		case math.IsInf(cost, 1):
		case cost > largest:
			largest, next, count = cost, largest, 1
		case cost == largest:
			count++
		default:
			next = max(next, cost)
		}
	}
	switch {
	case !sentinelDigits.MatchString(container.Plain(largest)) && largest < math.MaxInt32:
	case largest >= 10*next && (next > 0 || largest >= 99_999):
		r.Notice(path,
			"%v, the cost of %s, was taken to mean that there is no way; if it is a true cost, pass --unreachable inf",
			largest, wording.Count(count, "pair"))
		return largest
	case largest >= 2*next || count > 2:
		r.Notice(path,
			"%[1]v, the cost of %[2]s, was taken as a true cost; if it means that there is no way, pass --unreachable %[1]v",
			largest, wording.Count(count, "pair"))
	}
	return math.Inf(1)
}
