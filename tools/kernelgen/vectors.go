package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vectors is an instruction set. Operands are in Go's order, with the destination last.
type vectors struct {
	name  string
	lanes int
}

type (
	op     = operand.Op
	vector = reg.VecVirtual
)

func (v vectors) wide() bool { return v.lanes == 8 }

func (v vectors) fresh() vector {
	if v.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

// of applies an instruction to its sources, and returns the new register that holds the result.
func (v vectors) of(instruction func(...op), sources ...op) vector {
	result := v.fresh()
	instruction(append(sources, result)...)
	return result
}

func (v vectors) load(source op) vector { return v.of(build.VMOVUPD, source) }

func (v vectors) zero() vector { return v.load(constant(0)) }

var constants = map[uint64]operand.Mem{}

// bits returns memory that holds a pattern in every lane.
func bits(pattern uint64) operand.Mem {
	if _, ok := constants[pattern]; !ok {
		constants[pattern] = build.GLOBL(fmt.Sprintf("x%016x", pattern), attr.RODATA|attr.NOPTR)
		for lane := range 8 {
			build.DATA(8*lane, operand.U64(pattern))
		}
	}
	return constants[pattern]
}

func constant(x float64) operand.Mem { return bits(math.Float64bits(x)) }

// The comparisons. Only notLess holds for NaN.
const (
	equal   = 0
	less    = 1
	notLess = 5
)

// choose gives yes in the lanes where x compares so with y, and no in the others.
func (v vectors) choose(x vector, comparison uint8, y, yes op, no vector) vector {
	if v.wide() {
		mask := build.K()
		build.VCMPPD(operand.U8(comparison), y, x, mask)
		return v.of(build.VBLENDMPD, yes, no, mask)
	}
	result := v.fresh()
	build.VBLENDVPD(v.of(build.VCMPPD, operand.U8(comparison), y, x), yes, no, result)
	return result
}

// polynomial evaluates by Horner's rule. The constant term comes first.
func (v vectors) polynomial(x vector, coefficients []float64) vector {
	sum := v.load(constant(coefficients[len(coefficients)-1]))
	for k := len(coefficients) - 2; k >= 0; k-- {
		build.VFMADD213PD(constant(coefficients[k]), x, sum)
	}
	return sum
}

// begin starts a function.
func (v vectors) begin(name, signature string) {
	build.TEXT(name+v.name, attr.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

// parameter puts a number in every lane.
func (v vectors) parameter(name string) vector {
	return v.of(build.VBROADCASTSD, address(build.Param(name)))
}

func address(c gotypes.Component) operand.Mem {
	resolved, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// each runs a body over slices, a vector at a time. The first sets the length, which must be a
// positive multiple of the lanes.
func (v vectors) each(slices []string, body func(at map[string]operand.Mem)) {
	index, at := build.GP64(), map[string]operand.Mem{}
	for _, name := range slices {
		at[name] = operand.Mem{Base: build.Load(build.Param(name).Base(), build.GP64()), Index: index, Scale: 8}
	}
	length := build.Load(build.Param(slices[0]).Len(), build.GP64())
	build.XORQ(index, index)
	build.Label("next")
	body(at)
	build.ADDQ(operand.U8(v.lanes), index)
	build.CMPQ(index, length)
	build.JL(operand.LabelRef("next"))
}

// returnSum adds up the lanes, as a result of the function.
func (v vectors) returnSum(x vector, result int) {
	if v.wide() {
		upper := build.YMM()
		build.VEXTRACTF64X4(operand.U8(1), x, upper)
		build.VADDPD(upper, x.AsY(), x.AsY())
	}
	sum := build.XMM()
	build.VEXTRACTF128(operand.U8(1), x.AsY(), sum)
	build.VADDPD(x.AsX(), sum, sum)
	build.VHADDPD(sum, sum, sum)
	build.VMOVSD(sum, address(build.ReturnIndex(result)))
}
