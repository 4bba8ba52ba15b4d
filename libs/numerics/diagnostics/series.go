package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// directLags is how many autocovariances are computed one by one. A chain that mixes needs only
// a few. Past this, all the rest come from a Fourier transform.
const directLags = 128

// series holds a function of a run's draws, with each chain split into two halves. Values are
// stored less a baseline, so that only the attached positions are other than zero.
type series struct {
	draws, length int // of a chain, and of a half
	values        []float64
	halves        []half

	positions, codes []int32
	baseline         int

	means, variances []float64
	covariances      []float64 // by lag, averaged over the halves
	fft              *fourier.FFT
}

type half struct {
	start int
	// support is the attached positions within the half.
	support []int32
	// head and tail sum the first and the last values, as many as the lag.
	sum, head, tail float64
}

func newSeries(chains, draws int) *series {
	s := &series{
		draws: draws, length: draws / 2,
		values: make([]float64, chains*draws),
		means:  make([]float64, 2*chains), variances: make([]float64, 2*chains),
	}
	for chain := range chains {
		s.halves = append(s.halves, half{start: chain * draws}, half{start: (chain+1)*draws - s.length})
	}
	return s
}

// attach takes the positions and atoms of the draws that may differ from the baseline atom.
func (s *series) attach(positions, codes []int32, baseline int) {
	s.positions, s.codes, s.baseline = positions, codes, baseline
	for i := range s.halves {
		h := &s.halves[i]
		from, _ := slices.BinarySearch(positions, int32(h.start))
		to, _ := slices.BinarySearch(positions, int32(h.start+s.length))
		h.support = positions[from:to]
	}
}

func (s *series) detach() {
	for _, position := range s.positions {
		s.values[position] = 0
	}
}

// dropMiddles takes the draws that belong to neither half out of the atoms' counts.
func (s *series) dropMiddles(counts []int) {
	for middle := s.length; s.draws%2 == 1 && middle < len(s.values); middle += s.draws {
		if i, ok := slices.BinarySearch(s.positions, int32(middle)); ok {
			counts[s.codes[i]]--
		} else {
			counts[s.baseline]--
		}
	}
}

// fill gives each draw its atom's value in a table.
func (s *series) fill(table []float64) {
	base, values, codes := table[s.baseline], s.values, s.codes[:len(s.positions)]
	for i, position := range s.positions {
		values[position] = table[codes[i]] - base
	}
	n := float64(s.length)
	for i := range s.halves {
		h := &s.halves[i]
		h.sum, h.head, h.tail = s.sum(h), 0, 0
		s.means[i] = h.sum / n
		s.variances[i] = max(s.product(h, 0)-h.sum*s.means[i], 0) / (n - 1)
	}
	s.covariances = append(s.covariances[:0], stat.Mean(s.variances, nil)*(n-1)/n)
}

func (s *series) dense(h *half) bool { return 6*len(h.support) > s.length }

func (s *series) sum(h *half) (sum float64) {
	if s.dense(h) {
		return floats.Sum(s.values[h.start:][:s.length])
	}
	for _, position := range h.support {
		sum += s.values[position]
	}
	return sum
}

// product is the sum of x[t] x[t+lag] within a half.
func (s *series) product(h *half, lag int) (sum float64) {
	x := s.values[h.start:][:s.length]
	if s.dense(h) {
		return floats.Dot(x[:s.length-lag], x[lag:])
	}
	for _, position := range h.support {
		if t := int(position) - h.start; t+lag < len(x) {
			sum += x[t] * x[t+lag]
		}
	}
	return sum
}

// autocovariance is the biased estimate at a lag, averaged over the halves.
func (s *series) autocovariance(lag int) float64 {
	for next := len(s.covariances); next <= lag; next = len(s.covariances) {
		if next > directLags {
			s.transform()
			break
		}
		sum := 0.0
		for i := range s.halves {
			h, mean := &s.halves[i], s.means[i]
			h.head += s.values[h.start+next-1]
			h.tail += s.values[h.start+s.length-next]
			sum += s.product(h, next) - mean*(2*h.sum-h.head-h.tail) + float64(s.length-next)*mean*mean
		}
		s.covariances = append(s.covariances, sum/float64(s.length*len(s.halves)))
	}
	return s.covariances[lag]
}

// transform computes every autocovariance at once.
func (s *series) transform() {
	if s.fft == nil {
		size := 2
		for size < 2*s.length {
			size *= 2
		}
		s.fft = fourier.NewFFT(size)
	}
	size := s.fft.Len()
	padded := make([]float64, size)
	spectrum := make([]complex128, size/2+1)
	power := make([]complex128, size/2+1)
	for i, h := range s.halves {
		copy(padded, s.values[h.start:][:s.length])
		floats.AddConst(-s.means[i], padded[:s.length])
		for k, z := range s.fft.Coefficients(spectrum, padded) {
			power[k] += complex(real(z)*real(z)+imag(z)*imag(z), 0)
		}
	}
	s.covariances = append(s.covariances[:0], s.fft.Sequence(padded, power)[:s.length]...)
	floats.Scale(1/float64(size*s.length*len(s.halves)), s.covariances)
}

// rhat is NaN for a nil series.
func (s *series) rhat() float64 {
	if s == nil {
		return math.NaN()
	}
	return splitRhat(s.means, s.variances, s.length)
}

// splitRhat compares the spread between half-chains of the given length with that within them.
func splitRhat(means, variances []float64, length int) float64 {
	n := float64(length)
	return math.Sqrt(stat.Variance(means, nil)/stat.Mean(variances, nil) + (n-1)/n)
}

// ess is the effective sample size by Geyer's (1992) initial monotone sequence, or NaN for a nil
// series. It stops at the first pair of lags whose correlations sum to zero or less.
func (s *series) ess() float64 {
	if s == nil || s.length < 3 {
		return math.NaN()
	}
	within := stat.Mean(s.variances, nil)
	pooled := s.covariances[0] + stat.Variance(s.means, nil)
	correlation := func(lag int) float64 { return 1 - (within-s.autocovariance(lag))/pooled }

	lag, even, odd := 0, 1.0, correlation(1)
	sum, ceiling := 0.0, math.Inf(1)
	for lag < s.length-5 && even+odd > 0 {
		ceiling = min(ceiling, even+odd)
		sum += ceiling
		lag += 2
		even, odd = correlation(lag), correlation(lag+1)
	}
	if lag == 0 {
		sum = 1 // as in posterior, which then counts lag 0 twice
	}
	time := 2*sum - 1
	if even > 0 || even+odd >= 0 {
		time += even
	}
	size := float64(s.length * len(s.halves))
	return size / max(time, 1/math.Log10(size))
}
