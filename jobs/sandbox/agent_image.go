package sandbox

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"runtime"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/client"
	"github.com/opencontainers/go-digest"
	oci "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/tertium-db/tertium/jobs/agent"
)

const agentRepository = "tertium-agent"

// agentImage returns the image of the agent, and makes it if the engine lacks it.
//
// The image is loaded from an archive that depends on nothing but the files in
// it. So two processes that make it at once make one image, with one ID.
func (e *Engine) agentImage(ctx context.Context) (string, error) {
	if e.AgentImage != "" {
		image, err := e.Resolve(ctx, e.AgentImage)
		return image.ID, err
	}
	if e.Executable == "" && runtime.GOOS != "linux" {
		return "", failure(agent.NoImage, "a %s program can't run in a container: set TERTIUM_AGENT_IMAGE to an image of this release", runtime.GOOS)
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	if e.layer == nil {
		layer, err := newLayer(ctx, e.Executable)
		if err != nil {
			return "", fmt.Errorf("make the agent's image: %w", err)
		}
		e.layer = layer
	}
	config, err := json.Marshal(oci.Image{
		Platform: oci.Platform{OS: "linux", Architecture: e.layer.architecture},
		Config: oci.ImageConfig{
			Entrypoint: []string{programPath},
			Env:        []string{"LD_LIBRARY_PATH=" + libraryDir},
			Labels:     map[string]string{labelRole: roleAgent},
		},
		RootFS: oci.RootFS{Type: "layers", DiffIDs: []digest.Digest{e.layer.digest}},
	})
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256(config)
	tag := fmt.Sprintf("%s:%x", agentRepository, sum[:12])
	if _, err = e.docker.ImageInspect(ctx, tag); errdefs.IsNotFound(err) {
		err = e.load(ctx, tag, config)
	}
	if err != nil {
		return "", fmt.Errorf("make the agent's image: %w", err)
	}
	return tag, nil
}

func (e *Engine) load(ctx context.Context, tag string, config []byte) error {
	archive, w := io.Pipe()
	defer archive.Close()
	go func() { w.CloseWithError(writeArchive(w, tag, config, e.layer)) }()
	response, err := e.docker.ImageLoad(ctx, archive, client.ImageLoadWithQuiet(true))
	if err != nil {
		return err
	}
	if err := drain(response.Body, 0); err != nil {
		return err
	}
	// Loading records no time, and Sweep goes by that of the last tagging.
	return e.docker.ImageTag(ctx, tag, tag)
}

// writeArchive writes an image in the format of "docker save".
func writeArchive(w io.Writer, tag string, config []byte, layer *layer) error {
	manifest, err := json.Marshal([]struct {
		Config           string
		RepoTags, Layers []string
	}{{"config.json", []string{tag}, []string{"layer.tar"}}})
	if err != nil {
		return err
	}
	archive := tar.NewWriter(w)
	if err := addFile(archive, "manifest.json", int64(len(manifest)), bytes.NewReader(manifest)); err != nil {
		return err
	}
	if err := addFile(archive, "config.json", int64(len(config)), bytes.NewReader(config)); err != nil {
		return err
	}
	if err := archive.WriteHeader(&tar.Header{Name: "layer.tar", Mode: 0o644, Size: layer.size}); err != nil {
		return err
	}
	if err := layer.write(archive); err != nil {
		return err
	}
	return archive.Close()
}
