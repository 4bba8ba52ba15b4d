package table

import "math"

// tree is a spanning forest of a space's free cells.
// Given the cells outside it, the totals determine the cells in it.
type tree struct {
	Grid
	// link is the cell that joins each node to its parent, or −1 for a root.
	link          []int
	parent, depth []int
}

// depthPenalty is the loss of log weight that is worth one level less. Long paths make each
// cycle slow to evaluate.
const depthPenalty = 0.05

// growTree finds a shallow forest of heavy cells, by Prim's method. Each tree starts from the
// node whose cells weigh most.
func growTree(space *Space, weight []float64) *tree {
	nodes := space.Rows + space.Cols
	t := &tree{Grid: space.Grid, link: make([]int, nodes), parent: make([]int, nodes), depth: make([]int, nodes)}
	score, joined := make([]float64, nodes), make([]bool, nodes)
	for cell, w := range weight {
		row, col := t.ends(cell)
		score[row] += w
		score[col] += w
	}
	for node := range score {
		// Below any cell's score, so that a root is chosen only when a tree is finished.
		t.link[node], score[node] = -1, math.Log(score[node]+tinyRate)-1e6
	}
	for range nodes {
		node := -1
		for other := range score {
			if !joined[other] && (node < 0 || score[other] > score[node]) {
				node = other
			}
		}
		joined[node] = true
		for k := range space.degree(node) {
			other, cell := space.edge(node, k)
			if joined[other] || !space.Free[cell] {
				continue
			}
			if s := math.Log(weight[cell]+tinyRate) - depthPenalty*float64(t.depth[node]); s > score[other] {
				score[other] = s
				t.link[other] = cell
				t.parent[other] = node
				t.depth[other] = t.depth[node] + 1
			}
		}
	}
	return t
}

// contains reports whether a cell is in the forest.
func (t *tree) contains(cell int) bool {
	row, col := t.ends(cell)
	return t.link[row] == cell || t.link[col] == cell
}

// path appends the links from a free cell's row to its column, each named by its child node.
// Adding a trip to the cell takes one from the first link, adds one to the second, and so on.
func (t *tree) path(dst []int32, cell int) []int32 {
	row, col := t.ends(cell)
	a, b, length := row, col, 0
	for ; a != b; length++ {
		if t.depth[a] >= t.depth[b] {
			a = t.parent[a]
		} else {
			b = t.parent[b]
		}
	}
	start := len(dst)
	dst = append(dst, make([]int32, length)...)
	for k := start; row != a; row, k = t.parent[row], k+1 {
		dst[k] = int32(row)
	}
	for k := len(dst) - 1; col != a; col, k = t.parent[col], k-1 {
		dst[k] = int32(col)
	}
	return dst
}
