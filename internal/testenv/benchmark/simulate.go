package benchmark

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/odbayes/odbayes/libs/numerics/random"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// SimulatedBeta is per kilometre, and gives trips of about 12 km.
const SimulatedBeta = 0.15

// The spread of zones in a city, where many pairs have trips, and in a region, where few do.
const (
	CitySpread   = 20
	RegionSpread = 150
)

// SimulateCity scatters zones of log-normal size about a centre, with the given sd in kilometres,
// and draws trips between them from a gravity model.
func SimulateCity(ctx context.Context, zoneCount, trips int, spread float64) (c *City, err error) {
	s := random.New(1, 0)
	c = new(City)
	homes, jobs := make([]float64, zoneCount), make([]float64, zoneCount)
	var ids []string
	for i := range zoneCount {
		id := fmt.Sprint(i + 1)
		ids = append(ids, id)
		c.Margins = append(c.Margins, &pb.Margin{Zone: id})
		c.Locations = append(c.Locations, &pb.Location{Zone: id, X: spread * s.Normal(), Y: spread * s.Normal()})
		homes[i], jobs[i] = math.Exp(0.6*s.Normal()), math.Exp(s.Normal())
	}
	choices := random.NewAlias(zoneCount+1, zoneCount)
	choices.Set(zoneCount, homes)
	weights := make([]float64, zoneCount)
	for i, from := range c.Locations {
		for j, to := range c.Locations {
			weights[j] = jobs[j] * math.Exp(-SimulatedBeta*math.Hypot(from.GetX()-to.GetX(), from.GetY()-to.GetY()))
		}
		choices.Set(i, weights)
	}
	c.FlowMatrix = &pb.Matrix{Origins: ids, Destinations: ids, Values: make([]float64, zoneCount*zoneCount)}
	for range trips {
		origin := choices.Pick(zoneCount, s.Uint64())
		destination := choices.Pick(origin, s.Uint64())
		c.Margins[origin].Origins++
		c.Margins[destination].Destinations++
		c.FlowMatrix.Values[origin*zoneCount+destination]++
	}
	c.layOut()
	if c.Costs, err = c.Grid.Distances("zones", c.Locations); err != nil {
		return nil, err
	}
	c.Space, err = c.spaceOf(ctx)
	return c, err
}

// files writes a simulated city as the command line reads it.
func (c *City) files() map[string]string {
	var zones, flows strings.Builder
	zones.WriteString("zone,origins,destinations,x,y\n")
	flows.WriteString("origin,destination,trips\n")
	for i, m := range c.Margins {
		fmt.Fprintf(&zones, "%s,%v,%v,%v,%v\n",
			m.GetZone(), m.GetOrigins(), m.GetDestinations(), c.Locations[i].GetX(), c.Locations[i].GetY())
		for j, n := range c.FlowMatrix.GetValues()[i*len(c.Margins):][:len(c.Margins)] {
			if n > 0 {
				fmt.Fprintf(&flows, "%s,%s,%v\n", m.GetZone(), c.Margins[j].GetZone(), n)
			}
		}
	}
	return map[string]string{"zones.csv": zones.String(), "flows.csv": flows.String()}
}

// CityFiles supplies the files of a simulated city.
func CityFiles(zones, trips int, spread float64) func(context.Context) (map[string]string, error) {
	return func(ctx context.Context) (map[string]string, error) {
		c, err := SimulateCity(ctx, zones, trips, spread)
		if err != nil {
			return nil, err
		}
		return c.files(), nil
	}
}
