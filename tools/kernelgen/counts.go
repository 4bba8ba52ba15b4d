package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// countRow is the loop that kernels.CountRow documents.
func (v vectors) countRow(name string, logs bool) {
	results := "(total, moment float64)"
	if logs {
		results = "(total, moment, logs, shapeLogs float64)"
	}
	v.begin(name, "func(pulls, sums, effects, x, counts []float64, shift, slope, shape float64) "+results)
	shift, slope, shape := v.parameter("shift"), v.parameter("slope"), v.parameter("shape")
	totals := []vector{v.zero(), v.zero()}
	if logs {
		totals = append(totals, v.zero(), v.zero())
	}
	v.each([]string{"pulls", "sums", "effects", "x", "counts"}, func(at map[string]operand.Mem) {
		exponent := v.of(build.VADDPD, at["effects"], shift)
		build.VFMADD231PD(at["x"], slope, exponent)
		z := v.exp(exponent)
		grown := v.of(build.VADDPD, constant(1), z)
		inverse := v.of(build.VDIVPD, grown, v.load(constant(1)))
		weight := v.of(build.VMAXPD, constant(0), v.of(build.VADDPD, at["counts"], shape))
		pull := v.of(build.VMULPD, weight, v.of(build.VMULPD, z, inverse))
		build.VMOVUPD(pull, at["pulls"])
		build.VMOVUPD(v.of(build.VADDPD, at["sums"], pull), at["sums"])
		build.VADDPD(pull, totals[0], totals[0])
		build.VFMADD231PD(at["x"], pull, totals[1])
		if logs {
			// What rounding took from z in 1 + z is put back, to first order.
			lost := v.of(build.VSUBPD, v.of(build.VSUBPD, constant(1), grown), z)
			log := v.logNormal(grown, nil)
			build.VFMADD231PD(lost, inverse, log)
			build.VFMADD231PD(weight, log, totals[2])
			build.VFMADD231PD(v.of(build.VMINPD, shape, weight), log, totals[3])
		}
	})
	for result, total := range totals {
		v.returnSum(total, result)
	}
	end()
}
