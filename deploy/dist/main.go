// Command dist builds the release archives, and an OCI image archive for each program. It needs no container engine,
// and the same source and Go give the same bytes.
package main

import (
	"context"
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A platform is an operating system and a processor, as Go names them.
type platform struct{ os, arch string }

type release struct {
	root, out, version string
	// sums has a line for each file written.
	sums strings.Builder
}

func main() {
	var r release
	flag.StringVar(&r.root, "root", ".", "the source tree")
	flag.StringVar(&r.out, "out", "dist", "the folder to write to")
	flag.StringVar(&r.version, "version", "dev", "the version in the files' names, and the images' tag")
	platforms := flag.String("platforms", "linux/amd64", "OS/ARCH, parted by spaces")
	flag.Parse()
	if err := r.make(context.Background(), strings.Fields(*platforms)); err != nil {
		log.Fatal(err)
	}
}

func (r *release) make(ctx context.Context, platforms []string) error {
	if !regexp.MustCompile(`^\w[\w.-]{0,127}$`).MatchString(r.version) {
		return fmt.Errorf("the version %q cannot tag an image; use letters, digits, points and hyphens", r.version)
	}
	if err := os.MkdirAll(r.out, 0o777); err != nil {
		return err
	}
	images := map[string][]variant{}
	for _, name := range platforms {
		var p platform
		if p.os, p.arch, _ = strings.Cut(name, "/"); p.arch == "" {
			return fmt.Errorf("%q is not a platform; give OS/ARCH, such as linux/arm64", name)
		}
		programs, err := r.build(ctx, p)
		if err == nil {
			err = r.writeArchive(p, programs)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		for _, program := range programs {
			if p.os == "linux" {
				images[program.name] = append(images[program.name], variant{p, program})
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(images)) {
		if err := r.writeImage(name, images[name]); err != nil {
			return fmt.Errorf("the image of %s: %w", name, err)
		}
	}
	return r.write("SHA256SUMS", []byte(r.sums.String()))
}

// build leaves the workspace out, so that the dependencies are those that `go install` takes.
func (r *release) build(ctx context.Context, p platform) ([]file, error) {
	dir, err := os.MkdirTemp("", "odbayes-dist")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	command := exec.CommandContext(ctx, "go", "build", "-trimpath", "-ldflags=-s -w", "-o", dir, "./cmd/...")
	command.Dir, command.Stderr = r.root, os.Stderr
	command.Env = append(command.Environ(), "GOWORK=off", "CGO_ENABLED=0", "GOOS="+p.os, "GOARCH="+p.arch)
	if err := command.Run(); err != nil {
		return nil, err
	}
	return readFiles(dir, 0o755)
}

func (r *release) writeArchive(p platform, programs []file) error {
	licence, err := os.ReadFile(filepath.Join(r.root, "LICENSE"))
	if err != nil {
		return err
	}
	stem := strings.Join([]string{"odbayes", r.version, p.os, p.arch}, "_")
	files := append(slices.Clone(programs), file{"LICENSE", 0o644, licence})
	for k := range files {
		files[k].name = stem + "/" + files[k].name
	}
	pack, extension := gzippedTar, ".tar.gz"
	if p.os == "windows" {
		pack, extension = zipped, ".zip"
	}
	archive, err := pack(files)
	if err != nil {
		return err
	}
	return r.write(stem+extension, archive)
}

func (r *release) write(name string, content []byte) error {
	fmt.Fprintf(&r.sums, "%x  %s\n", sha256.Sum256(content), name)
	fmt.Println(filepath.Join(r.out, name))
	return os.WriteFile(filepath.Join(r.out, name), content, 0o666)
}
