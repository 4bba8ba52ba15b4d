package tabular

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// A Folder holds files that belong together. It may be a zip archive.
type Folder struct {
	reader *Reader
	path   string
	files  fs.FS
	// digests has those of the files read so far, which stand for the folder's.
	digests []byte
}

// OpenFolder finds the folder that holds a given file: the one at the path, or one just within it.
func (r *Reader) OpenFolder(dir, member string) (*Folder, error) {
	f := &Folder{reader: r, path: dir, files: os.DirFS(dir)}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		data, err := r.Read(dir)
		if err != nil {
			return nil, err
		}
		if f.files, err = zip.NewReader(bytes.NewReader(data), int64(len(data))); err != nil {
			return nil, fmt.Errorf("%s: it is neither a folder nor a zip archive; give the one that holds %s", dir, member)
		}
	}
	if f.Has(member) {
		return f, nil
	}
	within, _ := fs.Glob(f.files, "*/"+member)
	if len(within) != 1 {
		return nil, fmt.Errorf("%s: it has no %s; give the folder or the zip archive that holds it", dir, member)
	}
	var err error
	f.files, err = fs.Sub(f.files, path.Dir(within[0]))
	return f, err
}

// Has reports whether the folder holds a file.
func (f *Folder) Has(name string) bool {
	_, err := fs.Stat(f.files, name)
	return err == nil
}

// Load reads the given columns of one of its files.
func (f *Folder) Load(name string, columns ...Column) (*Sheet, error) {
	where := filepath.Join(f.path, name)
	data, err := f.read(name)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w; add it", where, failure.Err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", where, err)
	}
	digest := sha256.Sum256(data)
	f.digests = append(f.digests, digest[:]...)
	digest = sha256.Sum256(f.digests)
	f.reader.noteDigest(f.path, hex.EncodeToString(digest[:]))
	file, err := f.reader.Decode(where, data)
	if err != nil {
		return nil, err
	}
	return f.reader.Parse(file, columns...)
}

// read can trust a stated size, because the zip reader fails past it.
func (f *Folder) read(name string) ([]byte, error) {
	file, err := f.files.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if err := f.reader.decoder().CheckSize(info.Size()); err != nil {
		return nil, err
	}
	return io.ReadAll(file)
}
