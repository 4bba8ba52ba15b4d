package table

import (
	"context"
	"slices"
)

// flow fills a table up to its totals by maximum flow (Dinic 1970). A row leads to the columns
// that it is allowed, and a column leads back to the rows that have trips in it.
type flow struct {
	Grid
	allowed []bool
	counts  []int64
	// left is what each node still has to send or receive.
	left []int64
	// level is the distance from a row with trips left, or −1. next is the arc to try next.
	level, next []int
}

func newFlow(origins, destinations []int64, allowed []bool) *flow {
	nodes := len(origins) + len(destinations)
	return &flow{
		Grid:    Grid{Rows: len(origins), Cols: len(destinations)},
		allowed: allowed,
		counts:  make([]int64, len(allowed)),
		left:    slices.Concat(origins, destinations),
		level:   make([]int, nodes),
		next:    make([]int, nodes),
	}
}

// place puts up to n trips in a cell, as far as its row and column have room.
func (f *flow) place(row, col int, n int64) {
	n = min(n, f.left[row], f.left[f.Rows+col])
	f.counts[row*f.Cols+col] += n
	f.left[row] -= n
	f.left[f.Rows+col] -= n
}

// complete places every trip that is left, and reports whether it could.
func (f *flow) complete(ctx context.Context) bool {
	for f.search() && ctx.Err() == nil {
		clear(f.next)
		for row := range f.Rows {
			f.left[row] -= f.push(row, f.left[row])
		}
	}
	return sum(f.left) == 0
}

// open reports whether flow can leave a node through a cell.
func (f *flow) open(node, cell int) bool {
	return f.allowed[cell] && (node < f.Rows || f.counts[cell] > 0)
}

// search sets the levels, and reports whether a column with room can be reached.
func (f *flow) search() (found bool) {
	var queue []int
	for node := range f.level {
		f.level[node] = -1
		if node < f.Rows && f.left[node] > 0 {
			f.level[node] = 0
			queue = append(queue, node)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		node := queue[0]
		found = found || (node >= f.Rows && f.left[node] > 0)
		for k := range f.degree(node) {
			if other, cell := f.edge(node, k); f.level[other] < 0 && f.open(node, cell) {
				f.level[other] = f.level[node] + 1
				queue = append(queue, other)
			}
		}
	}
	return found
}

// push sends up to limit trips from a node to columns with room, and returns how many went.
func (f *flow) push(node int, limit int64) (sent int64) {
	if node >= f.Rows {
		sent = min(limit, f.left[node])
		f.left[node] -= sent
	}
	for sent < limit && f.next[node] < f.degree(node) {
		other, cell := f.edge(node, f.next[node])
		if f.level[other] == f.level[node]+1 && f.open(node, cell) {
			sent += f.pushThrough(cell, other, limit-sent)
		}
		if sent < limit {
			f.next[node]++
		}
	}
	return sent
}

func (f *flow) pushThrough(cell, to int, limit int64) int64 {
	if to >= f.Rows {
		sent := f.push(to, limit)
		f.counts[cell] += sent
		return sent
	}
	sent := f.push(to, min(limit, f.counts[cell]))
	f.counts[cell] -= sent
	return sent
}

// blockage reads the minimum cut off a flow that could not be completed.
func (f *flow) blockage(origins, destinations []int64) *BlockedError {
	blocked := new(BlockedError)
	for node, level := range f.level {
		switch {
		case level < 0:
		case node < f.Rows:
			blocked.Rows = append(blocked.Rows, node)
			blocked.Sent += origins[node]
		case destinations[node-f.Rows] > 0:
			blocked.Cols = append(blocked.Cols, node-f.Rows)
			blocked.Received += destinations[node-f.Rows]
		}
	}
	return blocked
}
