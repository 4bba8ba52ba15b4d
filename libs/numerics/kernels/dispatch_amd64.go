//go:build !noasm

package kernels

import "golang.org/x/sys/cpu"

func best() instructions {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return plain
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return avx512
	}
	return avx2
}

// These are direct calls, since a call through a variable would move its slices to the heap.

func vectorExp(dst, x []float64) {
	if inUse == avx512 {
		expAVX512(dst, x)
	} else {
		expAVX2(dst, x)
	}
}

func vectorLog(dst, x []float64) {
	if inUse == avx512 {
		logAVX512(dst, x)
	} else {
		logAVX2(dst, x)
	}
}

func vectorDot(x, y []float64) float64 {
	if inUse == avx512 {
		return dotAVX512(x, y)
	}
	return dotAVX2(x, y)
}

func vectorAddScaled(dst []float64, scale float64, x []float64) {
	if inUse == avx512 {
		addScaledAVX512(dst, scale, x)
	} else {
		addScaledAVX2(dst, scale, x)
	}
}

func vectorCountRow(r *CountRow) (total, moment float64) {
	if inUse == avx512 {
		return countRowAVX512(r.Pulls, r.Sums, r.Effects, r.X, r.Counts, r.Shift, r.Slope, r.Shape)
	}
	return countRowAVX2(r.Pulls, r.Sums, r.Effects, r.X, r.Counts, r.Shift, r.Slope, r.Shape)
}

func vectorCountRowLogs(r *CountRow) (total, moment, logs, shapeLogs float64) {
	if inUse == avx512 {
		return countRowLogsAVX512(r.Pulls, r.Sums, r.Effects, r.X, r.Counts, r.Shift, r.Slope, r.Shape)
	}
	return countRowLogsAVX2(r.Pulls, r.Sums, r.Effects, r.X, r.Counts, r.Shift, r.Slope, r.Shape)
}

func vectorTile(depth int, alpha float64, a, b, c *float64, stride int) {
	if inUse == avx512 {
		tileAVX512(depth, alpha, a, b, c, stride)
	} else {
		tileAVX2(depth, alpha, a, b, c, stride)
	}
}
