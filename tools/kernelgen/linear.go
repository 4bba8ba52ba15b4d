package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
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
