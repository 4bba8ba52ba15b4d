package zonal

import (
	"cmp"
	"math"
	"regexp"
	"slices"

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
	m, err := Matrix(r, path, tabular.Lenient(
		tabular.Numbers(rule, "cost", "impedance", "generalised_cost", "generalized_cost", "travel_time", "time",
			"minutes", "distance", "skim", "value")))
	if err != nil {
		return nil, err
	}
	var codes []float64
	if r.Unreachable == nil {
		codes = noWayCodes(r, path, m.GetValues())
		noteZeros(r, path, m)
	} else {
		codes = []float64{*r.Unreachable}
	}
	for k, cost := range m.GetValues() {
		if slices.Contains(codes, cost) && (cost != 0 || isBetweenZones(m, k)) {
			m.Values[k] = math.Inf(1)
		}
	}
	return m, nil
}

func endsOf(m *pb.Matrix, entry int) (origin, destination string) {
	if m.GetRows() != nil {
		return m.GetOrigins()[m.GetRows()[entry]], m.GetDestinations()[m.GetColumns()[entry]]
	}
	width := len(m.GetDestinations())
	return m.GetOrigins()[entry/width], m.GetDestinations()[entry%width]
}

func isBetweenZones(m *pb.Matrix, entry int) bool {
	origin, destination := endsOf(m, entry)
	return origin != destination
}

func noteZeros(r *tabular.Reader, path string, m *pb.Matrix) {
	var first, count int
	for k, cost := range m.GetValues() {
		if cost == 0 && isBetweenZones(m, k) {
			count++
			if count == 1 {
				first = k
			}
		}
	}
	if count > 0 {
		origin, destination := endsOf(m, first)
		r.Notice(path, "a cost of 0 between different zones was taken as free travel for %s, such as %.80q to %.80q; "+
			"if it means that there is no way, pass --unreachable 0, and if it is true, --unreachable inf",
			wording.Count(count, "pair"), origin, destination)
	}
}

// codeDigits are what programs write for no way: nines, a large power of ten, or the most that 16 bits hold.
var codeDigits = regexp.MustCompile(`^9{3,}(\.9+)?$|^10{5,}$|^(32767|65535)$`)

func looksLikeCode(cost float64) bool {
	return cost >= math.MaxInt32 || codeDigits.MatchString(container.Plain(cost))
}

// farAbove is the ratio that parts codes from true costs.
const farAbove = 10

// largestCosts lists a few distinct finite costs, in falling order, and then 0.
func largestCosts(costs []float64) []float64 {
	const most = 8
	largest := make([]float64, most)
	for _, cost := range costs {
		if cost > largest[most-1] && !math.IsInf(cost, 1) && !slices.Contains(largest, cost) {
			largest[most-1] = cost
			slices.SortFunc(largest, func(a, b float64) int { return cmp.Compare(b, a) })
		}
	}
	return append(largest, 0)
}

func countFrom(costs []float64, least float64) (count int) {
	for _, cost := range costs {
		if cost >= least && !math.IsInf(cost, 1) {
			count++
		}
	}
	return count
}

// noWayCodes returns the largest costs, if they look the part and are far above the rest. It names any in doubt.
func noWayCodes(r *tabular.Reader, path string, costs []float64) (codes []float64) {
	largest := largestCosts(costs)
	for k := 0; looksLikeCode(largest[k]); k++ {
		if next := largest[k+1]; largest[k] >= farAbove*next && (next > 0 || largest[k] >= 99_999) {
			codes = largest[:k+1]
		}
	}
	ceiling := math.Inf(1)
	for _, code := range codes {
		r.Notice(path,
			"%v, the cost of %s, was taken to mean that there is no way; if it is a true cost, pass --unreachable inf",
			code, wording.Count(countFrom(costs, code)-countFrom(costs, ceiling), "pair"))
		ceiling = code
	}
	doubtful := outlyingCost(costs, ceiling)
	if top, next := largest[len(codes)], largest[min(len(codes)+1, len(largest)-1)]; looksLikeCode(top) &&
		top < doubtful &&
		(top >= 2*next || countFrom(costs, top)-countFrom(costs, ceiling) > 2) {
		doubtful = top
	}
	if doubtful < ceiling {
		r.Notice(path, "%[1]v was taken as a true cost, which %[2]s reach; "+
			"if it means that there is no way, pass --unreachable %[1]v, or write inf there",
			doubtful, wording.Count(countFrom(costs, doubtful)-countFrom(costs, ceiling), "pair"))
	}
	return codes
}

// outlyingCost is the least that is far above all smaller ones, those being a good part of all.
// It is infinite if none is.
func outlyingCost(costs []float64, ceiling float64) float64 {
	const sampled = 2000
	var sample []float64
	for k := 0; k < len(costs); k += len(costs)/sampled + 1 {
		if costs[k] > 0 && costs[k] < ceiling {
			sample = append(sample, costs[k])
		}
	}
	if len(sample) < 4 {
		return math.Inf(1)
	}
	slices.Sort(sample)
	// Costs of one binary order of magnitude have no such gap among them.
	var least, most [2100]float64
	for _, cost := range costs {
		if _, order := math.Frexp(cost); cost >= sample[len(sample)/2] && cost < ceiling {
			order += len(least)/2 + 24
			least[order], most[order] = min(cmp.Or(least[order], cost), cost), max(most[order], cost)
		}
	}
	below := 0.0
	for order, cost := range least {
		if below > 0 && cost >= farAbove*below {
			return cost
		}
		below = max(below, most[order])
	}
	return math.Inf(1)
}
