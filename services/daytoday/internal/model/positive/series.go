package positive

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A walk is the local level model of how flows depart from their pattern, once the day's level is taken out:
// a random walk, and noise of variance 1 about it. All routes share one.
type walk struct {
	// drift is the variance of a period's step.
	drift float64
	// times has each day's, and seen marks those with counts.
	times []float64
	seen  []bool
}

// predict returns, for each day, the variance of the walk given the days on one side of it, and the gain of its own
// value. The variance is infinite until a day has been seen.
func (w *walk) predict(order []int) (variances, gains []float64) {
	variances, gains = make([]float64, len(order)), make([]float64, len(order))
	variance, last := math.Inf(1), w.times[order[0]]
	for _, t := range order {
		variance += w.drift * math.Abs(w.times[t]-last)
		variances[t], last = variance, w.times[t]
		if w.seen[t] {
			gains[t] = 1 / (1 + 1/variance)
			variance = gains[t]
		}
	}
	return variances, gains
}

func (w *walk) orders() (forwards, backwards []int) {
	for t := range w.times {
		forwards = append(forwards, t)
		backwards = append(backwards, len(w.times)-1-t)
	}
	return forwards, backwards
}

// fit picks the likeliest drift for some series, which are by day. It returns their noise's variance and its freedom.
func (w *walk) fit(series [][]float64) (noise, freedom float64) {
	const usualDrift, driftSD = 0.03, 2.5
	forwards, _ := w.orders()
	best, highest := usualDrift, math.Inf(-1)
	for step := -8.0; step <= 8; step++ {
		w.drift = usualDrift * math.Exp(step*0.75)
		variances, gains := w.predict(forwards)
		var squares, logs, n float64
		var means []float64
		for t, values := range series {
			if !w.seen[t] {
				continue
			}
			if means == nil {
				means = append(means, values...)
				continue
			}
			squares += math.Pow(floats.Distance(values, means, 2), 2) / (1 + variances[t])
			logs += math.Log1p(variances[t])
			n++
			blend(means, gains[t], values)
		}
		// Links share routes, so a day's values count as the root of their number.
		worth := math.Sqrt(float64(len(means)))
		deviate := step * 0.75 / driftSD
		logPosterior := -worth*(n*math.Log(squares+1e-300)+logs)/2 - deviate*deviate/2
		if logPosterior > highest {
			best, highest = w.drift, logPosterior
			noise, freedom = squares/max(n*float64(len(means)), 1), n*worth
		}
	}
	w.drift = best
	return noise, freedom
}

// blend moves a mean towards some values.
func blend(mean []float64, share float64, values []float64) {
	floats.Scale(1-share, mean)
	floats.AddScaled(mean, share, values)
}

// others returns each day's mean of the walk given all the other days, from a first day on, and its variance.
// values is nil on a day that was not seen. The mean is nil if no other day was.
func (w *walk) others(values [][]float64, first int) (means [][]float64, variances []float64) {
	means, precisions := make([][]float64, len(values)), make([]float64, len(values))
	forwards, backwards := w.orders()
	for _, order := range [...][]int{forwards, backwards} {
		predicted, gains := w.predict(order)
		var running []float64
		for _, t := range order {
			if running != nil && t >= first {
				precisions[t] += 1 / predicted[t]
				if means[t] == nil {
					means[t] = make([]float64, len(running))
				}
				blend(means[t], 1/predicted[t]/precisions[t], running)
			}
			if values[t] != nil && running == nil {
				running = append(running, values[t]...)
			} else if values[t] != nil {
				blend(running, gains[t], values[t])
			}
		}
	}
	for _, precision := range precisions {
		variances = append(variances, 1/precision)
	}
	return means, variances
}

// marginal is the variance of the seen days' values about their mean.
func (w *walk) marginal() float64 {
	first, last := math.Inf(1), math.Inf(-1)
	for t, seen := range w.seen {
		if seen {
			first, last = min(first, w.times[t]), max(last, w.times[t])
		}
	}
	return 1 + w.drift*(last-first)/6
}
