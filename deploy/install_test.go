package deploy

import (
	"debug/elf"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/validate"

	"github.com/odbayes/odbayes/internal/testenv"
)

func TestTheReleaseRunsOutsideTheCheckout(t *testing.T) {
	testenv.OnlyRelease(t)
	if runtime.GOOS != "linux" {
		t.Skip("images are for Linux")
	}
	source, dir := testenv.Checkout(t), t.TempDir()
	testenv.Shell(t, source, `make dist VERSION=v0.0.1 PLATFORMS=linux/$ARCH; mv dist/* "$DIR"`, "ARCH="+runtime.GOARCH, "DIR="+dir)
	testenv.Check(t, os.RemoveAll(source))
	testenv.Shell(t, dir, "sha256sum -c SHA256SUMS; tar -xzf *.tar.gz")
	runExamples(t, filepath.Join(dir, "odbayes_v0.0.1_linux_"+runtime.GOARCH, "odbayes"))

	for _, piece := range pieces {
		program := unpack(t, filepath.Join(dir, "odbayes-"+piece+"_v0.0.1.oci.tar"))
		expect(t, "the image's program", strings.Fields(testenv.Shell(t, dir, program+" --version"))[0], "odbayes-"+piece)
	}
}

// unpack checks the image in an archive, and returns the path of its entry point.
func unpack(t *testing.T, archive string) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Shell(t, dir, "mkdir root; tar -xf "+archive)
	outer, err := layout.ImageIndexFromPath(dir)
	testenv.Check(t, err)
	testenv.Check(t, validate.Index(outer))
	first := func(index v1.ImageIndex) v1.Hash {
		listed, err := index.IndexManifest()
		testenv.Check(t, err)
		return listed.Manifests[0].Digest
	}
	variants, err := outer.ImageIndex(first(outer))
	testenv.Check(t, err)
	image, err := variants.Image(first(variants))
	testenv.Check(t, err)
	config, err := image.ConfigFile()
	testenv.Check(t, err)
	expect(t, "the user", config.Config.User, "65532:65532")
	files, err := io.ReadAll(mutate.Extract(image))
	testenv.Check(t, err)
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "root.tar"), files, 0o600))
	testenv.Shell(t, dir, "tar -xf root.tar -C root; grep -q CERTIFICATE root/etc/ssl/certs/ca-certificates.crt")
	program := filepath.Join(dir, "root", config.Config.Entrypoint[0])
	binary, err := elf.Open(program)
	testenv.Check(t, err)
	defer binary.Close()
	expect(t, "a dynamic loader, which the image lacks", binary.Section(".interp"), nil)
	return program
}

// The product comes from a repository on this disk, and its dependencies from the module cache.
func TestTheReleaseInstallsFromAGitURL(t *testing.T) {
	testenv.OnlyRelease(t)
	testenv.Needs(t, "git", "--version")
	source, dir := testenv.Checkout(t), t.TempDir()
	testenv.Shell(t, source, `
		GOWORK=off go mod download
		git init -q -b main; git add -A; git -c user.name=test -c user.email=test@example.org commit -qm source
		export GIT_ALLOW_PROTOCOL=file GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$PWD.insteadOf" GIT_CONFIG_VALUE_0="https://$MODULE"
		export GOPROXY="file://$(go env GOMODCACHE)/cache/download" GONOPROXY="$MODULE" GOSUMDB=off GOMODCACHE="$DIR/modules" GOBIN="$DIR"
		cd "$DIR"; go install -modcacherw "$MODULE/cmd/odbayes@main"`,
		"MODULE="+testenv.Module, "DIR="+dir, "GIT_CONFIG_GLOBAL="+os.DevNull)
	testenv.Check(t, os.RemoveAll(source))
	runExamples(t, filepath.Join(dir, "odbayes"))
}
