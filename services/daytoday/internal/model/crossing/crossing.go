// Package crossing is the matrix A of which routes cross which links, and the projection of route flows onto counts.
package crossing

import "github.com/odbayes/odbayes/libs/numerics/dense"

// Matrix has a row for each link and a column for each route. Its products are not safe for concurrent use; see Clone.
type Matrix struct {
	Links int
	// Route k crosses the links crossed[starts[k]:starts[k+1]].
	starts, crossed []int32
	// Routes that begin alike share the nodes of a prefix tree, so a product visits each shared link once.
	// A node comes after its parent, and ends has each route's last. sums is scratch, by node.
	nodes []node
	ends  []int32
	sums  []float64
}

type node struct{ parent, link int32 }

// New takes the links of each route.
func New(links int, routes [][]int) *Matrix {
	a := &Matrix{Links: links, starts: []int32{0}, nodes: []node{{}}}
	places := map[node]int32{}
	for _, route := range routes {
		at := int32(0)
		for _, link := range route {
			a.crossed = append(a.crossed, int32(link))
			next := node{at, int32(link)}
			if places[next] == 0 {
				places[next] = int32(len(a.nodes))
				a.nodes = append(a.nodes, next)
			}
			at = places[next]
		}
		a.starts = append(a.starts, int32(len(a.crossed)))
		a.ends = append(a.ends, at)
	}
	return a.Clone()
}

// Clone returns a matrix that can be used beside this one.
func (a *Matrix) Clone() *Matrix {
	clone := *a
	clone.sums = make([]float64, len(a.nodes))
	return &clone
}

// Routes is the number of columns.
func (a *Matrix) Routes() int { return len(a.starts) - 1 }

// Of returns the links that a route crosses.
func (a *Matrix) Of(route int) []int32 { return a.crossed[a.starts[route]:a.starts[route+1]] }

// Load sets volumes to A x.
func (a *Matrix) Load(volumes, flows []float64) {
	clear(volumes)
	sums := a.sums
	clear(sums)
	for route, end := range a.ends {
		sums[end] += flows[route]
	}
	for k := len(sums) - 1; k > 0; k-- {
		n, flow := a.nodes[k], sums[k]
		volumes[n.link] += flow
		sums[n.parent] += flow
	}
}

// Along sets totals to Aᵀ v: the sum of some values along each route.
func (a *Matrix) Along(totals, values []float64) {
	sums := a.sums
	sums[0] = 0
	for k := 1; k < len(sums); k++ {
		n := a.nodes[k]
		sums[k] = sums[n.parent] + values[n.link]
	}
	for route, end := range a.ends {
		totals[route] = sums[end]
	}
}

// Overlap sets m to A diag(x) Aᵀ: the flow that each two links share.
func (a *Matrix) Overlap(m *dense.Matrix, flows []float64) {
	clear(m.Data)
	for route, flow := range flows {
		links := a.Of(route)
		for _, link := range links {
			row := m.Row(int(link))
			for _, other := range links {
				row[other] += flow
			}
		}
	}
}

// Reach sets each route's entry on the diagonal of Aᵀ M A.
func (a *Matrix) Reach(reach []float64, m *dense.Matrix) {
	for route := range reach {
		links, sum := a.Of(route), 0.0
		for _, link := range links {
			row := m.Row(int(link))
			for _, other := range links {
				sum += row[other]
			}
		}
		reach[route] = sum
	}
}

// Work counts the operations in a product with A, and those in an overlap.
func (a *Matrix) Work() (product, overlap float64) {
	for route := range a.Routes() {
		n := float64(len(a.Of(route)))
		overlap += n * n
	}
	return float64(len(a.nodes) + 4*a.Routes()), overlap
}
