package random

import (
	"math"

	"github.com/odbayes/odbayes/libs/numerics/special"
)

// Hypergeometric counts the marked items among those drawn without replacement from a population.
// It searches outwards from the mode, so its time grows with the standard deviation.
func (s *Stream) Hypergeometric(population, marked, drawn int64) int64 {
	unmarked := population - marked
	least, most := max(0, drawn-unmarked), min(marked, drawn)
	if least == most {
		return least
	}
	mode := min(max(int64(float64(drawn+1)*float64(marked+1)/float64(population+2)), least), most)
	peak := math.Exp(logChoose(marked, mode) + logChoose(unmarked, drawn-mode) - logChoose(population, drawn))
	// rise is P(n + 1) / P(n).
	rise := func(n int64) float64 {
		return float64(marked-n) * float64(drawn-n) / (float64(n+1) * float64(unmarked-drawn+n+1))
	}
	u := s.Float64() - peak
	for low, high, below, above := mode, mode, peak, peak; u > 0 && below+above > 0x1p-80; {
		above *= rise(high)
		if high < most {
			high++
			u -= above
			if u <= 0 {
				return high
			}
		}
		if low == least {
			below = 0
			continue
		}
		low--
		below /= rise(low)
		u -= below
		if u <= 0 {
			return low
		}
	}
	return mode
}

func logChoose(n, k int64) float64 {
	return special.LogFactorial(n) - special.LogFactorial(k) - special.LogFactorial(n-k)
}
