package service

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/model"
)

// The scale of Laplace noise lies between these.
const leastScale, mostScale = 1e-3, 1e7

func laplaceScale(sensitivity, epsilon float64) (float64, error) {
	if scale := sensitivity / epsilon; scale >= leastScale && scale <= mostScale {
		return scale, nil
	}
	return 0, fault.New(fault.InvalidValue, "epsilon",
		"the noise would have a scale of %.3g; the sensitivity over epsilon must lie between 0.001 and 1e7",
		sensitivity/epsilon)
}

// readMechanism settles a release's noise, and marks its suppressed values.
func readMechanism(r *model.Release, m *pb.Mechanism, warnings *fault.Warnings) (err error) {
	if m == nil {
		m = new(pb.Mechanism)
	}
	if r.Noise, err = statedNoise(m); err != nil {
		return err
	}
	markSuppressed(r, m, warnings)
	shown := slices.DeleteFunc(slices.Clone(r.Values), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, -1) })
	if len(shown) == 0 {
		return fault.New(fault.Missing, "release", "it shows no count; give at least one that is not suppressed")
	}
	least, suppressed := slices.Min(shown), slices.Contains(r.Values, math.Inf(-1))
	r.Noise.Below = wire.ValueOr(m.SuppressedBelow, 0)
	if suppressed && m.SuppressedBelow == nil {
		r.Noise.Below = least
		warnings.Add(fault.Assumption,
			"the suppressed counts were taken to be below %s, the least that is shown; `suppressed_below` sets that",
			wording.Number(least))
	}
	if r.Noise.Kind == model.Rounding {
		return settleRounding(r, m, shown, suppressed, warnings)
	}
	if k := slices.IndexFunc(shown, func(x float64) bool { return x != math.Trunc(x) }); r.Noise.Whole() && k >= 0 {
		return fault.New(fault.Conflict, "mechanism.noise",
			"`release` holds %v, and this noise gives whole numbers; choose laplace", shown[k])
	}
	return nil
}

func statedNoise(m *pb.Mechanism) (n model.Noise, err error) {
	n.Kind = model.NoiseKind(m.GetNoise())
	laplace := m.Epsilon != nil || m.Sensitivity != nil
	switch {
	case n.Kind == 0 && laplace:
		n.Kind = model.Laplace
	case n.Kind == 0 && m.Sigma != nil:
		n.Kind = model.Gaussian
	case n.Kind == 0:
		n.Kind = model.Rounding
	}
	switch gaussian, rounding := n.Kind == model.Gaussian, n.Kind == model.Rounding; {
	case (m.Sigma != nil) != gaussian || (m.GetBase() > 0 && !rounding) || laplace == (gaussian || rounding) ||
		(m.Epsilon == nil) != (m.Sensitivity == nil):
		err = fault.New(fault.Conflict, "mechanism.noise",
			"Laplace noise takes both `epsilon` and `sensitivity`, Gaussian noise takes `sigma`, "+
				"and rounding takes `base`; give those of one kind")
	case gaussian:
		n.Scale = m.GetSigma()
	case rounding:
		n.Scale = float64(m.GetBase())
	default:
		n.Scale, err = laplaceScale(m.GetSensitivity(), m.GetEpsilon())
	}
	return n, err
}

// markSuppressed takes the least value for a mark if the noise could not have given it.
func markSuppressed(r *model.Release, m *pb.Mechanism, warnings *fault.Warnings) {
	mark, marked := 0.0, 0
	for _, value := range r.Values {
		if value < mark && !math.IsInf(value, -1) {
			mark = value
		}
	}
	if m.SuppressedMark != nil {
		mark = m.GetSuppressedMark()
	} else if mark == 0 || (r.Noise.Kind != model.Rounding && mark > -30*r.Noise.Scale) {
		return
	}
	for k, value := range r.Values {
		if value == mark {
			r.Values[k], marked = math.Inf(-1), marked+1
		}
	}
	if m.SuppressedMark == nil {
		warnings.Add(fault.DataRepaired, "%s of %v taken as suppressed, since the noise could not give them",
			wording.Count(marked, "value"), mark)
	}
}

func settleRounding(
	r *model.Release, m *pb.Mechanism, shown []float64, suppressed bool, warnings *fault.Warnings,
) error {
	divisor := 0.0
	for _, value := range shown {
		if value < 0 || value != math.Trunc(value) {
			divisor = 1.0 / 2
			break
		}
		for value > 0 {
			divisor, value = value, math.Mod(divisor, value)
		}
	}
	switch stated := m.GetNoise() == pb.Noise_NOISE_ROUNDING || m.GetBase() > 0; {
	case !stated && (divisor < 2 || len(shown) < 10):
		return fault.New(fault.Missing, "mechanism.epsilon",
			"nothing says how `release` was protected; "+
				"give `epsilon` and `sensitivity`, or `sigma`, or the `base` of its rounding")
	case m.GetBase() == 0 && divisor >= 1:
		r.Noise.Scale = divisor
		warnings.Add(fault.Assumption,
			"every value of `release` is a multiple of %s, so it was taken as randomly rounded to that base",
			wording.Number(divisor))
	case math.Mod(divisor, r.Noise.Scale) != 0:
		return fault.New(fault.Conflict, "mechanism.base",
			"the values of `release` are not all multiples of it, and 0 or more; give the base that they were rounded to")
	}
	if below := r.Noise.Below; (suppressed && below <= 0) || math.Ceil(below) >= slices.Min(shown)+r.Noise.Scale {
		return fault.New(fault.Conflict, "mechanism.suppressed_below",
			"suppressing the counts below %v would not give `release`; give the publisher's threshold", below)
	}
	return nil
}
