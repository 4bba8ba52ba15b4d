package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (v vectors) dot() {
	v.begin("dot", "func(x, y []float64) float64")
	sum := v.zero()
	v.each([]string{"x", "y"}, func(at map[string]operand.Mem) {
		// An addition alone on the critical path takes half the time of a fused one.
		build.VADDPD(v.of(build.VMULPD, at["y"], v.load(at["x"])), sum, sum)
	})
	v.returnSum(sum, 0)
	end()
}

func (v vectors) addScaled() {
	v.begin("addScaled", "func(dst []float64, scale float64, x []float64)")
	scale := v.parameter("scale")
	v.each([]string{"dst", "x"}, func(at map[string]operand.Mem) {
		sum := v.load(at["dst"])
		build.VFMADD231PD(at["x"], scale, sum)
		build.VMOVUPD(sum, at["dst"])
	})
	end()
}

// tileVectors is the width of a tile of a matrix product. Its height is the number of lanes, so the
// sums fill three quarters of the registers.
const tileVectors = 3

// tile adds alpha times the product of two packed panels to a tile of c. For each of depth steps,
// a has a column of the tile's height, and b a row of its width.
func (v vectors) tile() {
	v.begin("tile", "func(depth int, alpha float64, a, b, c *float64, stride int)")
	integer := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	depth, a, b := integer("depth"), operand.Mem{Base: integer("a")}, operand.Mem{Base: integer("b")}
	sums := make([]vector, v.lanes*tileVectors)
	for k := range sums {
		sums[k] = v.zero()
	}
	build.Label("next")
	var row [tileVectors]vector
	for j := range row {
		row[j] = v.load(b.Offset(8 * v.lanes * j))
	}
	for i := range v.lanes {
		factor := v.of(build.VBROADCASTSD, a.Offset(8*i))
		for j := range row {
			build.VFMADD231PD(row[j], factor, sums[i*tileVectors+j])
		}
	}
	build.ADDQ(operand.U32(8*v.lanes), a.Base)
	build.ADDQ(operand.U32(8*v.lanes*tileVectors), b.Base)
	build.DECQ(depth)
	build.JNZ(operand.LabelRef("next"))

	alpha, c, stride := v.parameter("alpha"), integer("c"), integer("stride")
	for k, sum := range sums {
		at := operand.Mem{Base: c, Disp: 8 * v.lanes * (k % tileVectors)}
		build.VFMADD213PD(at, alpha, sum)
		build.VMOVUPD(sum, at)
		if k%tileVectors == tileVectors-1 {
			build.LEAQ(operand.Mem{Base: c, Index: stride, Scale: 8}, c)
		}
	}
	end()
}
