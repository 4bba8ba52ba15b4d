package container

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// capAddressSpace has the kernel refuse this process more than the given growth. Go writes its own records of a huge
// allocation before it finds that there is no room, and those alone can fill a machine while no goroutine can run.
func capAddressSpace(mib float64) error {
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return err
	}
	var pages uint64
	if _, err := fmt.Sscan(string(statm), &pages); err != nil {
		return err
	}
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_AS, &limit); err != nil {
		return err
	}
	limit.Cur = min(limit.Cur, pages*uint64(os.Getpagesize())+uint64(mib)<<20)
	return unix.Setrlimit(unix.RLIMIT_AS, &limit)
}
