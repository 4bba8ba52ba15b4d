package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// ln2High has enough trailing zeros for its product with any exponent to be exact.
const (
	ln2High = 0x1.62e42fee00000p-1
	ln2Low  = math.Ln2 - ln2High
	// rounder, added to a small number, leaves its nearest integer plus the exponent bias in the
	// low bits.
	rounder = 0x1.8p52 + 1023
)

// exp is 2ⁿ exp(r), with |r| ≤ ln 2 / 2. There the Taylor series is exact to 4e-18 at degree 13.
func (v vectors) exp(x vector) vector {
	// A NaN passes through these, as their first source.
	x = v.of(build.VMINPD, x, v.load(constant(710)))
	x = v.of(build.VMAXPD, x, v.load(constant(-746)))
	n := v.load(constant(math.Log2E))
	build.VFMADD213PD(constant(rounder), x, n)
	build.VSUBPD(constant(rounder), n, n)
	build.VFNMADD231PD(constant(ln2High), n, x)
	build.VFNMADD231PD(constant(ln2Low), n, x)
	taylor := []float64{1}
	for k := 1.0; k <= 13; k++ {
		taylor = append(taylor, 1/math.Gamma(k+1))
	}
	result := v.polynomial(x, taylor)
	if v.wide() {
		return v.of(build.VSCALEFPD, n, result)
	}
	// Scaling in two halves reaches the subnormal numbers, and infinity.
	half := v.load(constant(0.5))
	build.VFMADD213PD(constant(rounder), n, half)
	rest := v.of(build.VADDPD, constant(rounder), v.of(build.VSUBPD, v.of(build.VSUBPD, constant(rounder), half), n))
	for _, exponent := range []vector{half, rest} {
		build.VMULPD(v.of(build.VPSLLQ, operand.U8(52), exponent), result, result)
	}
	return result
}

// logNormal is the log of x over 2^offset, for a positive normal x. With x = 2ᵏ(1 + f), 1 + f
// between √½ and √2, and s = f / (2 + f), log(1 + f) is f − s(f − 2s²/3 − 2s⁴/5 − …).
func (v vectors) logNormal(x vector, offset op) vector {
	root := math.Float64bits(math.Sqrt2 / 2)
	moved := v.of(build.VPADDQ, bits(math.Float64bits(1)-root), x)
	k := v.of(build.VORPD, constant(0x1p52), v.of(build.VPSRLQ, operand.U8(52), moved))
	build.VSUBPD(constant(0x1p52+1023), k, k)
	if offset != nil {
		build.VSUBPD(offset, k, k)
	}
	f := v.of(build.VPADDQ, bits(root), v.of(build.VANDPD, bits(1<<52-1), moved))
	build.VSUBPD(constant(1), f, f)
	s := v.of(build.VDIVPD, v.of(build.VADDPD, constant(2), f), f)
	square := v.of(build.VMULPD, s, s)
	var series []float64
	for n := 3.0; n <= 21; n += 2 {
		series = append(series, 2/n)
	}
	rest := v.polynomial(square, series)
	build.VFNMADD213PD(f, square, rest)
	low := v.of(build.VMULPD, constant(ln2Low), k)
	build.VFNMADD231PD(s, rest, low)
	build.VADDPD(low, f, f)
	build.VFMADD231PD(constant(ln2High), k, f)
	return f
}

func (v vectors) log(x vector) vector {
	const leastNormal = 0x1p-1022
	scaled := v.choose(x, less, constant(leastNormal), v.of(build.VMULPD, constant(0x1p54), x), x)
	result := v.logNormal(scaled, v.choose(x, less, constant(leastNormal), constant(54), v.zero()))
	result = v.choose(x, notLess, constant(math.Inf(1)), x, result)
	result = v.choose(x, equal, constant(0), constant(math.Inf(-1)), result)
	return v.choose(x, less, constant(0), constant(math.NaN()), result)
}

func (v vectors) elementwise(name string, function func(vector) vector) {
	v.begin(name, "func(dst, x []float64)")
	v.each([]string{"dst", "x"}, func(at map[string]operand.Mem) {
		build.VMOVUPD(function(v.load(at["x"])), at["dst"])
	})
	end()
}
