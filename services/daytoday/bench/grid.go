package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/odbayes/odbayes/internal/testenv/benchmark"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// gridRun has 1,000 counted links of a square grid, and Poisson flows along one route between each two of 100 zones.
func gridRun(days int) benchmark.LargeRun {
	return benchmark.LargeRun{
		Name:  fmt.Sprintf("daytoday, 1,000 links by %d days", days),
		Files: func(context.Context) (map[string]string, error) { return gridFiles(days), nil },
		Args:  "daytoday --routes routes.csv --counts counts.csv",
	}
}

func gridFiles(days int) map[string]string {
	const side, zones, counted = 18, 100, 1000
	stream := random.New(1, 0)
	nodes := rand.New(rand.NewPCG(1, 0)).Perm(side * side)[:zones]
	numbers := map[[2]int]int{}
	var paths [][]int
	var means []float64
	var routes, counts strings.Builder
	routes.WriteString("route,origin,destination,links\n")
	for _, origin := range nodes {
		for _, destination := range nodes {
			if origin == destination {
				continue
			}
			var path []int
			for _, link := range gridPath(side, origin, destination, stream) {
				if _, known := numbers[link]; !known {
					numbers[link] = len(numbers)
				}
				path = append(path, numbers[link])
			}
			paths = append(paths, path)
			means = append(means, 200*math.Exp(0.6*stream.Normal())/float64(len(path)))
			fmt.Fprintf(&routes, "%d,%d,%d,%s\n", len(paths), origin, destination, strings.Trim(fmt.Sprint(path), "[]"))
		}
	}
	counts.WriteString("day,link,count\n")
	for day := range days {
		volumes, level := make([]float64, len(numbers)), math.Exp(0.1*stream.Normal())
		for k, path := range paths {
			flow := float64(stream.Poisson(level * means[k] * math.Exp(0.1*stream.Normal())))
			for _, link := range path {
				volumes[link] += flow
			}
		}
		for link, volume := range volumes[:counted] {
			fmt.Fprintf(&counts, "%d,%d,%.0f\n", day+1, link, volume*(1+0.03*stream.Normal()))
		}
	}
	return map[string]string{"routes.csv": routes.String(), "counts.csv": counts.String()}
}

// gridPath is one of the shortest, at random. A link is its two nodes.
func gridPath(side, from, to int, stream *random.Stream) (links [][2]int) {
	for from != to {
		step := cmp.Compare(to%side, from%side)
		if down := side * cmp.Compare(to/side, from/side); step == 0 || (down != 0 && stream.Float64() < 0.5) {
			step = down
		}
		links = append(links, [2]int{from, from + step})
		from += step
	}
	return links
}
