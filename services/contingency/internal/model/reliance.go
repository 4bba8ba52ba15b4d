package model

import "slices"

// Freedom is how many cells the data leave free, and how many independent totals bear on them.
func (p *Posterior) Freedom() (cells, totals int) {
	space := p.table.space
	for _, total := range slices.Concat(space.Origins, space.Destinations) {
		if total > 0 {
			totals++
		}
	}
	return count(space.Free), max(totals-1, 0)
}

// SurveyWeight is the weight that a cell's own surveyed count has beside the prior, averaged over the trips.
// For a cell of mean m it is sm / (k + sm), at the rate s and the dispersion k.
func (p *Posterior) SurveyWeight() float64 {
	prior, surveyed := p.prior.(*overdispersed)
	if !surveyed {
		return 0
	}
	var weighted, trips float64
	for _, mean := range prior.centre() {
		weighted += mean * prior.surveyRate * mean / (prior.dispersion + prior.surveyRate*mean)
		trips += mean
	}
	return weighted / max(trips, 1)
}
