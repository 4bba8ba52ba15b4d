package runfolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"
)

const lockFile = ".odbayes.lock"

// ErrLocked means that another command is writing to a folder.
var ErrLocked = errors.New("is in use by another odbayes command")

// A Lock keeps other commands from writing to a folder. The operating system holds it, so it ends
// with its process, however that ends. The file that a killed process leaves behind locks nothing.
type Lock struct {
	file *flock.Flock
	// made lists the folders that were made to hold the lock, innermost first.
	made []string
}

// LockFolder makes the folder if need be. It does not wait for another holder.
func LockFolder(dir string) (*Lock, error) {
	l := &Lock{made: missingFolders(dir)}
	// A holder removes its file as it ends, so a lock on that file may be void. Then there is a new one to try.
	const tries = 10
	for range tries {
		held, err := l.try(dir)
		if err != nil {
			return nil, fmt.Errorf("%w; choose a folder that can be written to", err)
		}
		if held {
			return l, nil
		}
	}
	return nil, fmt.Errorf("%s %w; wait for that to end, or choose another folder", dir, ErrLocked)
}

func missingFolders(dir string) (missing []string) {
	for dir = filepath.Clean(dir); !exists(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		missing = append(missing, dir)
	}
	return missing
}

func (l *Lock) try(dir string) (held bool, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return false, err
	}
	// NFS gives an exclusive lock only on a file that is open for writing.
	l.file = flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	held, err = l.file.TryLock()
	switch {
	case errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK):
		return true, nil // a file system without locks can still hold a run
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case held && !l.stillNamed():
		return false, l.file.Unlock()
	}
	return held, err
}

// stillNamed reports whether the file that is locked is the one that others will find.
func (l *Lock) stillNamed() bool {
	locked, err := l.file.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(l.file.Path())
	return err == nil && os.SameFile(locked, named)
}

// Release also removes the folders that were made for the lock, if nothing was written to them.
// Whatever it cannot remove does no harm.
func (l *Lock) Release() {
	// Unix must remove the file while it is locked, and Windows can only once nobody has it open.
	err := os.Remove(l.file.Path())
	_ = l.file.Unlock()
	if err != nil {
		_ = os.Remove(l.file.Path())
	}
	for _, dir := range l.made {
		_ = os.Remove(dir)
	}
}
