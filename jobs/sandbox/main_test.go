package sandbox_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/client"

	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
)

const (
	sqliteDSN = "sqlite::memory:"

	holds         = "CREATE TABLE t0(c0 INT);\nINSERT INTO t0 VALUES (1);\n-- check: same-rows\nSELECT c0 FROM t0;\nSELECT 1;"
	differs       = "-- check: same-rows\nSELECT 1;\nSELECT 2;"
	refused       = "SELECT 1;\nNONSENSE;\n-- check: no-failure\nSELECT 1;"
	keepsPostgres = "-- check: no-failure\nSELECT pg_sleep(25);"
	keepsSQLite   = "-- check: no-failure\nWITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n;"
)

func TestMain(m *testing.M) {
	sandboxtest.ServeAgent()
	serveHost()
	os.Exit(m.Run())
}

// fixture is one run on real Docker, which must leave no container and no volume.
type fixture struct {
	t      *testing.T
	engine *sandbox.Engine
	docker *client.Client
	spec   sandbox.Spec
	task   agent.Task

	volumes  []string
	readies  int
	replays  []agent.Replayed
	restarts []agent.Restart
}

// setup prepares to replay on a test image, or on the built-in SQLite for "".
func setup(t *testing.T, image string, reproducers ...string) *fixture {
	t.Helper()
	f := &fixture{t: t, engine: sandboxtest.Engine(t), task: replayTask(t, sqliteDSN, reproducers...)}
	var err error
	if f.docker, err = client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation()); err != nil {
		t.Fatal(err)
	}
	if image != "" {
		found := sandboxtest.Image(t, f.engine, image)
		f.spec.Image, f.task.DSN = found.ID, found.DSN
	}
	t.Cleanup(func() {
		defer f.docker.Close()
		for _, name := range f.volumes {
			if _, err := f.docker.VolumeInspect(context.Background(), name); !errdefs.IsNotFound(err) {
				t.Errorf("volume %s outlived the run: %v", name, err)
			}
		}
	})
	return f
}

func replayTask(t *testing.T, dsn string, reproducers ...string) agent.Task {
	t.Helper()
	task := agent.Task{DSN: dsn}
	for _, text := range reproducers {
		file, err := reproducer.Parse(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		task.Replay = append(task.Replay, file)
	}
	return task
}

// run records the events, and calls onReady, which may be nil, at the first Ready.
func (f *fixture) run(ctx context.Context, onReady func() error) error {
	return f.engine.Run(ctx, f.spec, f.task, func(event agent.Event) error {
		switch {
		case event.Replay != nil:
			f.replays = append(f.replays, *event.Replay)
		case event.Restart != nil:
			f.restarts = append(f.restarts, *event.Restart)
			f.noteVolumes()
		case event.Ready:
			f.readies++
			f.noteVolumes()
			if f.readies == 1 && onReady != nil {
				return onReady()
			}
		}
		return nil
	})
}

func (f *fixture) noteVolumes() {
	if f.spec.Image == "" {
		return
	}
	mounts := f.inspect("dbms").Mounts
	if len(mounts) != 1 || mounts[0].Name == "" {
		f.t.Fatalf("the DBMS mounts %+v, want the image's one volume", mounts)
	}
	f.volumes = append(f.volumes, mounts[0].Name)
}

func (f *fixture) inspect(role string) container.InspectResponse {
	f.t.Helper()
	ids := sandboxtest.Containers(f.t, f.engine.Installation, "tertium.role="+role)
	if len(ids) != 1 {
		f.t.Fatalf("%d containers have the role %s, want 1", len(ids), role)
	}
	found, err := f.docker.ContainerInspect(context.Background(), ids[0])
	if err != nil {
		f.t.Fatal(err)
	}
	return found
}

func (f *fixture) signal(role, signal string) error {
	return f.docker.ContainerKill(context.Background(), f.inspect(role).ID, signal)
}

// wantReplays compares each answer with a kind, "ok" or "error".
func (f *fixture) wantReplays(err error, want string) {
	f.t.Helper()
	if got := verdicts(f.replays); err != nil || got != want {
		f.t.Fatalf("got %q and error %v, want %q: %+v", got, err, want, f.replays)
	}
}

func verdicts(replays []agent.Replayed) string {
	var words []string
	for _, replayed := range replays {
		switch {
		case replayed.Error != "":
			words = append(words, "error")
		case replayed.Outcome.Kind == "":
			words = append(words, "ok")
		default:
			words = append(words, string(replayed.Outcome.Kind))
		}
	}
	return strings.Join(words, " ")
}

func wantFailure(t *testing.T, err error, cause agent.Cause, inMessage, inLog string) *sandbox.Failure {
	t.Helper()
	var failure *sandbox.Failure
	if !errors.As(err, &failure) {
		t.Fatalf("got %v, want a failure of cause %s", err, cause)
	}
	if failure.Cause != cause || !strings.Contains(failure.Message, inMessage) || !strings.Contains(failure.Log, inLog) {
		t.Fatalf("got %+v, want cause %s, %q in the message and %q in the log", *failure, cause, inMessage, inLog)
	}
	return failure
}

func shell(script string) []string { return []string{"sh", "-c", script} }
