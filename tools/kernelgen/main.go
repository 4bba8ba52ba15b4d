// Command kernelgen writes the assembly of libs/numerics/kernels. Each kernel is described once,
// and generated for AVX2 and for AVX-512.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!noasm")
	for _, v := range []vectors{{"AVX2", 4}, {"AVX512", 8}} {
		v.elementwise("exp", v.exp)
		v.elementwise("log", v.log)
		v.dot()
		v.addScaled()
		v.tile()
		v.countRow("countRow", false)
		v.countRow("countRowLogs", true)
	}
	build.Generate()
}
