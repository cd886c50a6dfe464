package sandboxtest

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/image"
	"github.com/opencontainers/go-digest"

	"github.com/tertium-db/tertium/jobs/sandbox"
)

const manifestType = "application/vnd.docker.distribution.manifest.v2+json"

// Registry stands for a private registry. It listens on loopback, where Docker
// takes plain HTTP, and holds one image, which has no program.
type Registry struct {
	Host  string
	Image string
	// Logins counts the requests that carried a login, right or wrong.
	Logins atomic.Int64
}

// StartRegistry starts a registry that admits only this login. The end of the
// test removes its image from the engine.
func StartRegistry(t testing.TB, login sandbox.Login) *Registry {
	t.Helper()
	manifest, blobs := tinyImage(t)
	registry := &Registry{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Docker-Distribution-Api-Version", "registry/2.0")
		user, password, given := r.BasicAuth()
		if given {
			registry.Logins.Add(1)
		}
		body, found := blobs[digest.Digest(path.Base(r.URL.Path))]
		switch {
		case (sandbox.Login{User: user, Password: password}) != login:
			w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(http.StatusUnauthorized)
			// A careless registry repeats what it was sent.
			body = fmt.Appendf(nil, `{"errors":[{"code":"UNAUTHORIZED","message":%q}]}`, "authentication required, got "+password)
		case strings.HasPrefix(r.URL.Path, "/v2/acme/db/manifests/"):
			body = manifest
			w.Header().Set("Content-Type", manifestType)
			w.Header().Set("Docker-Content-Digest", digest.FromBytes(body).String())
		case !found && r.URL.Path != "/v2/":
			w.WriteHeader(http.StatusNotFound)
		}
		_, _ = w.Write(body) // fails only if Docker has gone
	}))
	t.Cleanup(server.Close)
	registry.Host = server.Listener.Addr().String()
	registry.Image = registry.Host + "/acme/db:" + strings.ToLower(rand.Text())

	docker := connect(t)
	t.Cleanup(func() {
		if _, err := docker.ImageRemove(context.Background(), registry.Image, image.RemoveOptions{}); err != nil && !errdefs.IsNotFound(err) {
			t.Error(err)
		}
	})
	return registry
}

// tinyImage returns an image that no engine has seen: one empty file with a random name.
func tinyImage(t testing.TB) (manifest []byte, blobs map[digest.Digest][]byte) {
	t.Helper()
	var plain, layer bytes.Buffer
	zipper := gzip.NewWriter(&layer)
	archive := tar.NewWriter(io.MultiWriter(&plain, zipper))
	if err := errors.Join(archive.WriteHeader(&tar.Header{Name: rand.Text(), Mode: 0o644}), archive.Close(), zipper.Close()); err != nil {
		t.Fatal(err)
	}
	config := fmt.Appendf(nil, `{"architecture":%q,"os":"linux","config":{"Cmd":["/absent"]},"rootfs":{"type":"layers","diff_ids":[%q]}}`,
		runtime.GOARCH, digest.FromBytes(plain.Bytes()))
	blobs = map[digest.Digest][]byte{}
	describe := func(mediaType string, blob []byte) string {
		blobs[digest.FromBytes(blob)] = blob
		return fmt.Sprintf(`{"mediaType":%q,"size":%d,"digest":%q}`, mediaType, len(blob), digest.FromBytes(blob))
	}
	return fmt.Appendf(nil, `{"schemaVersion":2,"mediaType":%q,"config":%s,"layers":[%s]}`, manifestType,
		describe("application/vnd.docker.container.image.v1+json", config),
		describe("application/vnd.docker.image.rootfs.diff.tar.gzip", layer.Bytes())), blobs
}
