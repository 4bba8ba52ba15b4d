//go:build !linux

package main

import (
	"math"
	"os"
)

func forgetPeak() error { return nil }

// peakBytes is measured on Linux only.
func peakBytes(*os.ProcessState) float64 { return math.NaN() }
