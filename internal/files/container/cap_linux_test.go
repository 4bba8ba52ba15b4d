package container

import (
	"errors"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/odbayes/odbayes/internal/testenv"
)

func TestTheKernelRefusesAddressesPastTheCap(t *testing.T) {
	var before unix.Rlimit
	testenv.Check(t, unix.Getrlimit(unix.RLIMIT_AS, &before))
	testenv.Check(t, capAddressSpace(4096))
	defer func() { testenv.Check(t, unix.Setrlimit(unix.RLIMIT_AS, &before)) }()
	for gib, want := range map[int]error{1: nil, 8: unix.ENOMEM} {
		reserved, err := unix.Mmap(-1, 0, gib<<30, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
		if !errors.Is(err, want) {
			t.Errorf("%d GiB: got %v, want %v", gib, err, want)
		} else if err == nil {
			testenv.Check(t, unix.Munmap(reserved))
		}
	}
}
