package main

import (
	"bytes"
	"encoding/pem"
	"io"
	"os"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
	"golang.org/x/crypto/x509roots/fallback/bundle"
)

// A variant is a program as built for one platform.
type variant struct {
	platform
	program file
}

// authorities are Mozilla's, less those trusted only up to a date, which PEM cannot say.
func authorities() (certificates []byte) {
	for root := range bundle.Roots() {
		if root.Constraint == nil {
			certificates = append(certificates, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return certificates
}

// image holds the program, the public authorities, and a folder for temporary files. It has no shell.
func (v variant) image(version string) (v1.Image, error) {
	files, err := plainTar([]file{
		{name: "etc/", mode: 0o755}, {name: "etc/ssl/", mode: 0o755}, {name: "etc/ssl/certs/", mode: 0o755},
		{"etc/ssl/certs/ca-certificates.crt", 0o644, authorities()},
		{name: "tmp/", mode: 0o1777},
		v.program,
	})
	if err != nil {
		return nil, err
	}
	layer, err := tarball.LayerFromOpener(func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(files)), nil },
		tarball.WithMediaType(types.OCILayer), tarball.WithCompressedCaching)
	if err != nil {
		return nil, err
	}
	base, err := mutate.ConfigFile(mutate.ConfigMediaType(mutate.MediaType(empty.Image, types.OCIManifestSchema1), types.OCIConfigJSON), &v1.ConfigFile{
		OS: v.os, Architecture: v.arch, Created: v1.Time{Time: stamp}, RootFS: v1.RootFS{Type: "layers"},
		Config: v1.Config{
			Entrypoint: []string{"/" + v.program.name}, User: "65532:65532", WorkingDir: "/tmp",
			Labels: map[string]string{"org.opencontainers.image.version": version, "org.opencontainers.image.licenses": "Apache-2.0"},
		},
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(base, layer)
}

// writeImage writes one archive that holds all of a program's variants.
func (r *release) writeImage(name string, variants []variant) error {
	var index v1.ImageIndex = empty.Index
	for _, v := range variants {
		image, err := v.image(r.version)
		if err != nil {
			return err
		}
		index = mutate.AppendManifests(index, mutate.IndexAddendum{Add: image, Descriptor: v1.Descriptor{Platform: &v1.Platform{OS: v.os, Architecture: v.arch}}})
	}
	dir, err := os.MkdirTemp("", "odbayes-image")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	tagged := mutate.IndexAddendum{Add: index, Descriptor: v1.Descriptor{Annotations: map[string]string{"org.opencontainers.image.ref.name": name + ":" + r.version}}}
	if _, err := layout.Write(dir, mutate.AppendManifests(empty.Index, tagged)); err != nil {
		return err
	}
	files, err := readFiles(dir, 0o644)
	if err != nil {
		return err
	}
	archive, err := plainTar(files)
	if err != nil {
		return err
	}
	return r.write(name+"_"+r.version+".oci.tar", archive)
}
