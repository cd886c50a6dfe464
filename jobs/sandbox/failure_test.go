package sandbox_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
)

func TestNoImage(t *testing.T) {
	t.Parallel()
	var asked atomic.Bool
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/v2/" {
			asked.Store(true)
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(http.StatusNotFound)
			_, _ = w.Write([]byte(`{"errors":[{"code":"MANIFEST_UNKNOWN","message":"manifest unknown"}]}`))
		}
	}))
	defer registry.Close()
	host := registry.Listener.Addr().String()

	for ref, want := range map[string]string{
		host + "/acme/db:9f2":               "not found: push it",
		host + "/Not An Image":              "is not an image name",
		"sha256:" + strings.Repeat("0", 64): "no longer has it",
	} {
		f := setup(t, "", holds)
		f.spec.Image, f.task.DSN = ref, "postgres://localhost/"
		_ = wantFailure(t, f.run(t.Context(), nil), agent.NoImage, want, "")
	}
	if !asked.Load() {
		t.Error("no pull was tried")
	}
}

func TestContainerExits(t *testing.T) {
	t.Parallel()
	f := setup(t, "mariadb", holds)
	f.spec.Env = []string{"ROOT_PASSWORD=hunter2hunter2"}
	f.spec.Command = shell(`seq 100000; printf '\033[31mbad\033[0m \377\000config for %s\n' "$ROOT_PASSWORD"; exit 3`)
	failure := wantFailure(t, f.run(t.Context(), nil), agent.Exited, "code 3 before it was ready", "100000\nbad \uFFFDconfig for ***\n")
	if len(failure.Log) > 32<<10 || len(f.restarts) > 0 {
		t.Errorf("got %d bytes of log and %d restarts", len(failure.Log), len(f.restarts))
	}
}

func TestCommandNotFound(t *testing.T) {
	t.Parallel()
	f := setup(t, "mariadb", holds)
	f.spec.Command = []string{"no-such-server"}
	_ = wantFailure(t, f.run(t.Context(), nil), agent.Exited, "no-such-server", "")
}

func TestNeverReady(t *testing.T) {
	t.Parallel()
	f := setup(t, "mariadb", holds)
	f.spec.Command, f.task.StartTimeout = shell("echo still thinking; sleep 60"), time.Second
	_ = wantFailure(t, f.run(t.Context(), nil), agent.NotReady, "did not become ready in 1s", "still thinking")
}

func TestLoginRefused(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", holds)
	f.task.DSN = "postgres://postgres:not-this-one@localhost:5432/postgres"
	f.task.LoginTimeout = 300 * time.Millisecond
	failure := wantFailure(t, f.run(t.Context(), nil), agent.LoginRefused, "password authentication failed", "ready to accept connections")
	if strings.Contains(failure.Message+failure.Log, "not-this-one") {
		t.Errorf("the password shows in %+v", *failure)
	}
}

func TestAgentDies(t *testing.T) {
	t.Parallel()
	for signal, want := range map[string]struct{ message, log string }{
		"KILL": {"exited with code 137", ""},
		"QUIT": {"exited with code 2", "goroutine"},
	} {
		t.Run(signal, func(t *testing.T) {
			t.Parallel()
			f := setup(t, "postgres", keepsPostgres)
			err := f.run(t.Context(), func() error { return f.signal("agent", signal) })
			_ = wantFailure(t, err, agent.Died, want.message, want.log)
		})
	}
}

func TestAgentImageThatIsNoAgent(t *testing.T) {
	t.Parallel()
	f := setup(t, "mariadb", holds)
	f.engine.AgentImage = f.spec.Image
	_ = wantFailure(t, f.run(t.Context(), nil), agent.Died, "the agent could not start", "")
}

func TestBadSpec(t *testing.T) {
	t.Parallel()
	const absent = "127.0.0.1:1/db"
	for _, c := range []struct {
		spec      sandbox.Spec
		dsn, want string
	}{
		{sandbox.Spec{}, "postgres://localhost/", "without an image"},
		{sandbox.Spec{Image: absent}, sqliteDSN, "would go untested"},
		{sandbox.Spec{Image: absent}, "gopher://localhost/", "bad connection string"},
		{sandbox.Spec{Image: absent, Env: []string{"A=b", "HOME"}}, "postgres://localhost/", "entry 2"},
	} {
		f := setup(t, "", holds)
		f.spec, f.task.DSN = c.spec, c.dsn
		_ = wantFailure(t, f.run(t.Context(), nil), agent.BadTask, c.want, "")
	}
}

func TestNoEngine(t *testing.T) {
	t.Setenv("DOCKER_HOST", "unix://"+t.TempDir()+"/docker.sock")
	if _, err := sandbox.Connect(t.Context()); err == nil || !strings.Contains(err.Error(), "no Docker engine") {
		t.Errorf("got %v", err)
	}
}
