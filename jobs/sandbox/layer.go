package sandbox

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"debug/buildinfo"
	"debug/elf"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path"
	"runtime"
	"slices"
	"strings"

	"github.com/opencontainers/go-digest"
)

// Where the agent's image keeps its files.
const (
	programPath = "/tertium"
	libraryDir  = "/libraries"
)

// layer is the file system of the agent's image: a program and, if that is
// linked dynamically, its loader and libraries.
type layer struct {
	// sources maps each path in the image to a file on this host.
	sources      map[string]string
	architecture string
	// digest and size are those of the tar stream.
	digest digest.Digest
	size   int64
}

func newLayer(ctx context.Context, executable string) (*layer, error) {
	if executable == "" {
		// This opens the running program even after an upgrade has replaced its
		// file and, unlike /proc/self, means the same to the loader.
		executable = fmt.Sprintf("/proc/%d/exe", os.Getpid())
	}
	l := &layer{sources: map[string]string{programPath: executable}, architecture: architectureOf(executable)}
	loader, err := loaderOf(executable)
	if err != nil {
		return nil, fmt.Errorf("%s is not a Linux program: %w", executable, err)
	}
	if loader != "" {
		if err := l.addLibraries(ctx, loader, executable); err != nil {
			return nil, err
		}
	}
	hash, size := sha256.New(), new(counter)
	if err := l.write(io.MultiWriter(hash, size)); err != nil {
		return nil, err
	}
	l.digest, l.size = digest.NewDigest(digest.SHA256, hash), int64(*size)
	return l, nil
}

func architectureOf(executable string) string {
	if info, err := buildinfo.ReadFile(executable); err == nil {
		for _, setting := range info.Settings {
			if setting.Key == "GOARCH" {
				return setting.Value
			}
		}
	}
	return runtime.GOARCH
}

// loaderOf returns the path of a program's dynamic loader, or "" if it is static.
func loaderOf(executable string) (string, error) {
	file, err := elf.Open(executable)
	if err != nil {
		return "", err
	}
	defer file.Close()
	for _, segment := range file.Progs {
		if segment.Type == elf.PT_INTERP {
			name, err := io.ReadAll(segment.Open())
			return string(bytes.TrimRight(name, "\x00")), err
		}
	}
	return "", nil
}

// addLibraries asks the loader, as ldd does. Those of glibc and musl both answer
// with lines like "libc.so.6 => /lib/libc.so.6 (0x7f00)".
func (l *layer) addLibraries(ctx context.Context, loader, executable string) error {
	listing, err := exec.CommandContext(ctx, loader, "--list", executable).CombinedOutput()
	if err != nil {
		return fmt.Errorf("list the program's libraries (one built with CGO_ENABLED=0 needs none): %w: %s", err, listing)
	}
	l.sources[loader] = loader
	for line := range strings.Lines(string(listing)) {
		name, rest, _ := strings.Cut(strings.TrimSpace(line), " => ")
		if end := strings.LastIndex(rest, " (0x"); end > 0 {
			l.sources[path.Join(libraryDir, path.Base(name))] = rest[:end]
		}
	}
	return nil
}

// write gives the same bytes for the same files, whatever their times and owners.
func (l *layer) write(w io.Writer) error {
	archive := tar.NewWriter(w)
	written := map[string]bool{"/": true}
	for _, name := range slices.Sorted(maps.Keys(l.sources)) {
		if err := addFolders(archive, path.Dir(name), written); err != nil {
			return err
		}
		if err := copyFile(archive, name[1:], l.sources[name]); err != nil {
			return err
		}
	}
	return archive.Close()
}

// addFolders spells out the parents, which Docker would otherwise make for root alone.
func addFolders(archive *tar.Writer, folder string, written map[string]bool) error {
	if written[folder] {
		return nil
	}
	written[folder] = true
	if err := addFolders(archive, path.Dir(folder), written); err != nil {
		return err
	}
	return archive.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: folder[1:] + "/", Mode: 0o755})
}

func copyFile(archive *tar.Writer, name, source string) error {
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return addFile(archive, name, info.Size(), file)
}

func addFile(archive *tar.Writer, name string, size int64, content io.Reader) error {
	if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o755, Size: size}); err != nil {
		return err
	}
	_, err := io.Copy(archive, content)
	return err
}

// counter counts the bytes written to it.
type counter int64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}
