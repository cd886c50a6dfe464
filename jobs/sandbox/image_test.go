package sandbox_test

import (
	"context"
	"crypto/rand"
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/docker/docker/api/types/image"

	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
)

func TestImages(t *testing.T) {
	t.Parallel()
	engine := sandboxtest.Engine(t)
	want := []sandbox.Image{
		{Ref: "tertium-test/mariadb", ID: sandboxtest.Image(t, engine, "mariadb").ID, DSN: "mysql://root:tertium@localhost:3306/", Preset: "mariadb"},
		{Ref: "tertium-test/postgres", ID: sandboxtest.Image(t, engine, "postgres").ID, DSN: "postgres://postgres:tertium@localhost:5432/postgres", Preset: "postgres"},
	}
	all, err := engine.Images(t.Context(), sandbox.TestImagePrefix)
	if err != nil || !slices.Contains(all, want[0]) || !slices.Contains(all, want[1]) {
		t.Errorf("got %+v and %v, want %+v among them", all, err, want)
	}
	if some, err := engine.Images(t.Context(), "tertium-test/postg"); err != nil || !slices.Equal(some, want[1:]) {
		t.Errorf("got %+v and %v for a longer prefix", some, err)
	}
}

// Two engines, which share nothing but Docker, make the image of a new program at once.
func TestAgentImage(t *testing.T) {
	t.Parallel()
	for linking, flags := range map[string]string{"dynamic": "", "static": "-extldflags=-static"} {
		t.Run(linking, func(t *testing.T) {
			t.Parallel()
			fixtures := []*fixture{setup(t, "", holds), setup(t, "", holds)}
			program := buildAgent(t, flags)
			if isDynamic(t, program) != (linking == "dynamic") {
				t.Fatalf("the program is not %s", linking)
			}
			ids, errs := make([]string, 2), make([]error, 2)
			var wg sync.WaitGroup
			for i, f := range fixtures {
				f.engine.Executable = program
				wg.Go(func() {
					errs[i] = f.run(t.Context(), func() error { ids[i] = f.inspect("agent").Image; return nil })
				})
			}
			wg.Wait()
			for i, f := range fixtures {
				f.wantReplays(errs[i], "ok")
			}
			if ids[0] != ids[1] {
				t.Errorf("they made two images: %v", ids)
			}

			named := setup(t, "", holds)
			if _, err := named.engine.Sweep(t.Context()); err != nil {
				t.Error(err)
			}
			kept, err := named.docker.ImageInspect(t.Context(), ids[0])
			if err != nil || len(kept.RepoTags) != 1 || kept.Metadata.LastTagTime.IsZero() {
				t.Fatalf("after a sweep the new image has the tags %v of %v: %v", kept.RepoTags, kept.Metadata.LastTagTime, err)
			}
			named.engine.AgentImage, named.engine.Executable = ids[0], "/no/such/program"
			named.wantReplays(named.run(t.Context(), nil), "ok")
			if _, err := named.docker.ImageRemove(context.Background(), ids[0], image.RemoveOptions{}); err != nil {
				t.Error(err)
			}
		})
	}
}

// buildAgent varies only the link, so that it compiles nothing that this test did not.
func buildAgent(t *testing.T, flags string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "agent")
	build := exec.Command("go", "build", "-o", program, "-ldflags", "-s -linkmode=external -buildid="+rand.Text()+" "+flags, "./testdata/agent")
	build.Env = append(os.Environ(), "CGO_ENABLED=1")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return program
}

func isDynamic(t *testing.T, program string) bool {
	t.Helper()
	file, err := elf.Open(program)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	return file.Section(".interp") != nil
}
