package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// simulatedBeta, per kilometre, gives trips of about 12 km.
const simulatedBeta = 0.15

// The spread of zones in a city, where many pairs have trips, and in a region, where few do.
const (
	citySpread   = 20
	regionSpread = 150
)

// simulateCity scatters zones of log-normal size about a centre, with the given sd in kilometres,
// and draws trips between them from a gravity model.
func simulateCity(ctx context.Context, zoneCount, trips int, spread float64) (c *city, err error) {
	s := random.New(1, 0)
	c = new(city)
	homes, jobs := make([]float64, zoneCount), make([]float64, zoneCount)
	var ids []string
	for i := range zoneCount {
		id := fmt.Sprint(i + 1)
		ids = append(ids, id)
		c.margins = append(c.margins, &pb.Margin{Zone: id})
		c.locations = append(c.locations, &pb.Location{Zone: id, X: spread * s.Normal(), Y: spread * s.Normal()})
		homes[i], jobs[i] = math.Exp(0.6*s.Normal()), math.Exp(s.Normal())
	}
	choices := random.NewAlias(zoneCount+1, zoneCount)
	choices.Set(zoneCount, homes)
	weights := make([]float64, zoneCount)
	for i, from := range c.locations {
		for j, to := range c.locations {
			weights[j] = jobs[j] * math.Exp(-simulatedBeta*math.Hypot(from.GetX()-to.GetX(), from.GetY()-to.GetY()))
		}
		choices.Set(i, weights)
	}
	c.flowMatrix = &pb.Matrix{Origins: ids, Destinations: ids, Values: make([]float64, zoneCount*zoneCount)}
	for range trips {
		origin := choices.Pick(zoneCount, s.Uint64())
		destination := choices.Pick(origin, s.Uint64())
		c.margins[origin].Origins++
		c.margins[destination].Destinations++
		c.flowMatrix.Values[origin*zoneCount+destination]++
	}
	c.layOut()
	if c.costs, err = c.grid.Distances("zones", c.locations); err != nil {
		return nil, err
	}
	c.space, err = c.spaceOf(ctx)
	return c, err
}

// files writes a simulated city as the command line reads it.
func (c *city) files() map[string]string {
	var zones, flows strings.Builder
	zones.WriteString("zone,origins,destinations,x,y\n")
	flows.WriteString("origin,destination,trips\n")
	for i, m := range c.margins {
		fmt.Fprintf(&zones, "%s,%v,%v,%v,%v\n", m.GetZone(), m.GetOrigins(), m.GetDestinations(), c.locations[i].GetX(), c.locations[i].GetY())
		for j, n := range c.flowMatrix.GetValues()[i*len(c.margins):][:len(c.margins)] {
			if n > 0 {
				fmt.Fprintf(&flows, "%s,%s,%v\n", m.GetZone(), c.margins[j].GetZone(), n)
			}
		}
	}
	return map[string]string{"zones.csv": zones.String(), "flows.csv": flows.String()}
}
