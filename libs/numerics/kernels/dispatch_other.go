//go:build !amd64 || noasm

package kernels

func best() instructions { return plain }

// With only plain Go in use, nothing calls these.
const noVectors = "kernels: this build has no assembly"

func vectorExp(_, _ []float64)                             { panic(noVectors) }
func vectorLog(_, _ []float64)                             { panic(noVectors) }
func vectorDot(_, _ []float64) float64                     { panic(noVectors) }
func vectorAddScaled(_ []float64, _ float64, _ []float64)  { panic(noVectors) }
func vectorCountRow(*CountRow) (_, _ float64)              { panic(noVectors) }
func vectorCountRowLogs(*CountRow) (_, _, _, _ float64)    { panic(noVectors) }
func vectorTile(_ int, _ float64, _, _, _ *float64, _ int) { panic(noVectors) }
