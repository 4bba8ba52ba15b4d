package model

import (
	"math"
	"slices"
)

// Link joins two nodes, one way. Its time at a volume v is FreeFlow × (1 + Alpha (v / Capacity)^Power).
type Link struct {
	From, To                         int
	FreeFlow, Capacity, Alpha, Power float64
}

func (l Link) time(volume float64) float64 {
	return l.FreeFlow * (1 + l.Alpha*math.Pow(max(volume, 0)/l.Capacity, l.Power))
}

// Network is a directed graph. It is searched here, and not by gonum, which allows neither parallel
// links nor closed nodes, and breaks ties at random.
type Network struct {
	Links []Link
	// closed marks the nodes that a route may start or end at, but not pass through.
	closed  []bool
	out, in [][]int
}

// NewNetwork has a node for each entry of closed.
func NewNetwork(links []Link, closed []bool) *Network {
	n := &Network{Links: links, closed: closed, out: make([][]int, len(closed)), in: make([][]int, len(closed))}
	for k, link := range links {
		n.out[link.From] = append(n.out[link.From], k)
		n.in[link.To] = append(n.in[link.To], k)
	}
	return n
}

// FreeFlow is the time along some links when they are empty.
func (n *Network) FreeFlow(links []int) (time float64) {
	for _, link := range links {
		time += n.Links[link].FreeFlow
	}
	return time
}

type visit struct {
	node  int
	bound float64
}

// frontier is a binary heap, with the least bound first.
type frontier []visit

func (f *frontier) add(v visit) {
	h := append(*f, v)
	for i := len(h) - 1; i > 0 && h[i].bound < h[(i-1)/2].bound; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*f = h
}

func (f *frontier) next() visit {
	h, first := (*f)[:len(*f)-1], (*f)[0]
	(*f)[0] = (*f)[len(h)]
	for i, child := 0, 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].bound < h[child].bound {
			child++
		}
		if h[i].bound <= h[child].bound {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	*f = h
	return first
}

// Search finds routes to one destination.
type Search struct {
	*Network
	destination int
	// left is the least time from each node. It guides the searches that must avoid something.
	left []float64
	// reached and by hold, for the nodes in touched, the best time so far and its last link.
	reached []float64
	by      []int
	touched []int
}

// Towards prepares for a destination.
func (n *Network) Towards(destination int) *Search {
	far := func() []float64 { return slices.Repeat([]float64{math.Inf(1)}, len(n.closed)) }
	s := &Search{Network: n, destination: destination, left: far(), reached: far(), by: make([]int, len(n.closed))}
	s.left[destination] = 0
	for open := (frontier{{destination, 0}}); len(open) > 0; {
		v := open.next()
		if v.bound > s.left[v.node] || (n.closed[v.node] && v.node != destination) {
			continue
		}
		for _, k := range n.in[v.node] {
			if link := n.Links[k]; v.bound+link.FreeFlow < s.left[link.From] {
				s.left[link.From] = v.bound + link.FreeFlow
				open.add(visit{link.From, s.left[link.From]})
			}
		}
	}
	return s
}

// finish extends a route from a node, by A*, without revisiting its nodes or starting on a banned
// link. It returns nil if there is no way.
func (s *Search) finish(start []int, from int, banned []int) []int {
	for _, node := range s.touched {
		s.reached[node] = math.Inf(1)
	}
	s.touched = append(s.touched[:0], from)
	s.reached[from] = 0
	for _, k := range start {
		s.touched = append(s.touched, s.Links[k].From)
		s.reached[s.Links[k].From] = math.Inf(-1)
	}
	for open := (frontier{{from, s.left[from]}}); len(open) > 0; {
		node := open.next().node
		if node == s.destination {
			var rest []int
			for ; node != from; node = s.Links[s.by[node]].From {
				rest = append(rest, s.by[node])
			}
			slices.Reverse(rest)
			return slices.Concat(start, rest)
		}
		for _, k := range s.out[node] {
			to, time := s.Links[k].To, s.reached[node]+s.Links[k].FreeFlow
			if time < s.reached[to] && !math.IsInf(s.left[to], 1) && (!s.closed[to] || to == s.destination) &&
				!slices.Contains(banned, k) {
				s.touched = append(s.touched, to)
				s.reached[to] = time
				s.by[to] = k
				open.add(visit{to, time + s.left[to]})
			}
		}
	}
	return nil
}

// Shortest returns up to k routes without loops, the quickest first (Yen 1971).
func (s *Search) Shortest(origin, k int) (routes [][]int) {
	var candidates [][]int
	consider := func(route []int) {
		if route != nil && !slices.ContainsFunc(candidates, func(other []int) bool { return slices.Equal(route, other) }) {
			candidates = append(candidates, route)
		}
	}
	for consider(s.finish(nil, origin, nil)); len(candidates) > 0; {
		best := 0
		for i, route := range candidates {
			if s.FreeFlow(route) < s.FreeFlow(candidates[best]) {
				best = i
			}
		}
		latest := candidates[best]
		routes = append(routes, latest)
		candidates = slices.Delete(candidates, best, best+1)
		if len(routes) == k {
			break
		}
		for fork := range latest {
			var banned []int
			for _, route := range routes {
				if len(route) > fork && slices.Equal(route[:fork], latest[:fork]) {
					banned = append(banned, route[fork])
				}
			}
			consider(s.finish(latest[:fork], s.Links[latest[fork]].From, banned))
		}
	}
	return routes
}
