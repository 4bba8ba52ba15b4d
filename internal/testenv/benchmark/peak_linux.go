package benchmark

import (
	"os"
	"runtime/debug"
	"syscall"
)

// forgetPeak lowers this process's peak to the little that it still needs. A child's peak starts from its parent's.
func forgetPeak() error {
	debug.FreeOSMemory()
	return os.WriteFile("/proc/self/clear_refs", []byte("5"), 0o600)
}

// peakBytes is the most memory that a process held.
func peakBytes(state *os.ProcessState) float64 {
	usage, _ := state.SysUsage().(*syscall.Rusage)
	return 1024 * float64(usage.Maxrss)
}
