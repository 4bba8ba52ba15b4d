package table

// freeCells finds the cells that can vary, from one complete table.
//
// A cell can hold trips only if its row and column are strongly connected in the flow's
// graph. Among such cells, one can vary only if it lies on a cycle, that is, if it is not a
// bridge. Both searches are Tarjan's (1972, 1974).
func freeCells(f *flow) []bool {
	component := strongComponents(f)
	free := make([]bool, len(f.allowed))
	for cell, allowed := range f.allowed {
		row, col := f.ends(cell)
		free[cell] = allowed && component[row] == component[col]
	}
	removeBridges(f, free)
	return free
}

// strongComponents labels each node with its component.
func strongComponents(f *flow) []int {
	order := make([]int, len(f.left)) // 0 until visited
	component := make([]int, len(f.left))
	var stack []int
	visited := 0

	var visit func(node int) (low int)
	visit = func(node int) int {
		visited++
		order[node] = visited
		low, depth := visited, len(stack)
		stack = append(stack, node)
		for k := range f.degree(node) {
			switch other, cell := f.edge(node, k); {
			case !f.open(node, cell):
			case order[other] == 0:
				low = min(low, visit(other))
			case component[other] == 0:
				low = min(low, order[other])
			}
		}
		if low == order[node] {
			for _, member := range stack[depth:] {
				component[member] = low
			}
			stack = stack[:depth]
		}
		return low
	}
	for node := range order {
		if order[node] == 0 {
			visit(node)
		}
	}
	return component
}

// removeBridges clears the cells that lie on no cycle of cells.
func removeBridges(f *flow, cells []bool) {
	order := make([]int, len(f.left)) // 0 until visited
	visited := 0

	var visit func(node, entry int) (low int)
	visit = func(node, entry int) int {
		visited++
		order[node] = visited
		low := visited
		for k := range f.degree(node) {
			switch other, cell := f.edge(node, k); {
			case !cells[cell] || cell == entry:
			case order[other] == 0:
				reach := visit(other, cell)
				cells[cell] = reach <= order[node]
				low = min(low, reach)
			default:
				low = min(low, order[other])
			}
		}
		return low
	}
	for node := range order {
		if order[node] == 0 {
			visit(node, -1)
		}
	}
}
