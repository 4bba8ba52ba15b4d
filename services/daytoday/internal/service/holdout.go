package service

import (
	"bytes"
	"crypto/sha256"
	"maps"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model/positive"
)

// holdOut takes some links out of the counted ones. It goes by a hash of their ids, so every chain takes the same.
func (p *problem) holdOut(routes []*pb.Route, counted map[string]float64) error {
	if p.holdout == 0 {
		return nil
	}
	hashes := map[string][]byte{}
	for _, route := range routes {
		for _, link := range route.GetLinks() {
			if _, ok := counted[link]; ok && hashes[link] == nil {
				hash := sha256.Sum256([]byte(link))
				hashes[link] = hash[:]
			}
		}
	}
	if len(hashes) < 2 {
		return fault.New(fault.Conflict, "holdout", "it needs at least two counted links; leave it out")
	}
	links := slices.SortedFunc(maps.Keys(hashes), func(a, b string) int { return bytes.Compare(hashes[a], hashes[b]) })
	p.held = map[string][]float64{}
	for _, link := range links[:min(max(int(math.Round(p.holdout*float64(len(links)))), 1), len(links)-1)] {
		p.held[link] = nil
		delete(counted, link)
	}
	return nil
}

// keepHeld adds a day's counts to those of the held-out links.
func (p *problem) keepHeld(day *pb.Day) {
	for link, counts := range p.held {
		count, ok := day.GetCounts()[link]
		if !ok {
			count = math.NaN()
		}
		p.held[link] = append(counts, count)
	}
}

func (p *problem) heldOut() (all []positive.HeldOut) {
	for link, id := range p.Links {
		if counts, held := p.held[id]; held {
			all = append(all, positive.HeldOut{Link: link, Counts: counts})
		}
	}
	return all
}
