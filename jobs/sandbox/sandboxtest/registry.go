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
	"strconv"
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
	// ID is the image's, and Digest its manifest's.
	ID, Digest string
	// Down makes it answer every request with an error.
	Down atomic.Bool
	// Stalls makes it send only the first half of a large blob, and then wait for Docker to hang up.
	Stalls atomic.Bool
	// Logins counts the requests that carried a login, right or wrong.
	Logins atomic.Int64

	manifest string
}

// StartRegistry starts a registry that admits only this login. The end of the
// test removes its image from the engine.
func StartRegistry(t testing.TB, login sandbox.Login) *Registry {
	t.Helper()
	return StartRegistryOf(t, login, nil)
}

// StartRegistryOf is StartRegistry for an image whose one file has this content.
func StartRegistryOf(t testing.TB, login sandbox.Login, content []byte) *Registry {
	t.Helper()
	manifest, id, blobs := tinyImage(t, content)
	return serve(t, login, manifest, id, blobs)
}

// StartImpostor starts a registry that is open to all, and names another's image without having any of it.
func StartImpostor(t testing.TB, of *Registry) *Registry {
	t.Helper()
	return serve(t, sandbox.Login{}, []byte(of.manifest), of.ID, nil)
}

func serve(t testing.TB, login sandbox.Login, manifest []byte, id string, blobs map[digest.Digest][]byte) *Registry {
	t.Helper()
	registry := &Registry{ID: id, Digest: digest.FromBytes(manifest).String(), manifest: string(manifest)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Docker-Distribution-Api-Version", "registry/2.0")
		user, password, given := r.BasicAuth()
		if given {
			registry.Logins.Add(1)
		}
		body, found := blobs[digest.Digest(path.Base(r.URL.Path))]
		switch {
		case registry.Down.Load():
			w.WriteHeader(http.StatusServiceUnavailable)
			return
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
		case len(body) > 1<<20 && registry.Stalls.Load():
			w.Header().Set("Content-Length", strconv.Itoa(len(body)))
			_, _ = w.Write(body[:len(body)/2])
			select {
			case <-r.Context().Done():
			case <-t.Context().Done():
			}
			return
		}
		_, _ = w.Write(body) // fails only if Docker has gone
	}))
	t.Cleanup(server.Close)
	registry.Host = server.Listener.Addr().String()
	registry.Image = registry.Host + "/acme/db:" + strings.ToLower(rand.Text())

	docker := connect(t)
	t.Cleanup(func() {
		if _, err := docker.ImageRemove(context.Background(), id, image.RemoveOptions{Force: true}); err != nil && !errdefs.IsNotFound(err) {
			t.Error(err)
		}
	})
	return registry
}

// tinyImage returns an image that no engine has seen: one file with a random name.
func tinyImage(t testing.TB, content []byte) (manifest []byte, id string, blobs map[digest.Digest][]byte) {
	t.Helper()
	var plain, layer bytes.Buffer
	zipper := gzip.NewWriter(&layer)
	archive := tar.NewWriter(io.MultiWriter(&plain, zipper))
	header := archive.WriteHeader(&tar.Header{Name: rand.Text(), Mode: 0o644, Size: int64(len(content))})
	_, written := archive.Write(content)
	if err := errors.Join(header, written, archive.Close(), zipper.Close()); err != nil {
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
		describe("application/vnd.docker.image.rootfs.diff.tar.gzip", layer.Bytes())), digest.FromBytes(config).String(), blobs
}
