package main

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

var (
	readyAt   = regexp.MustCompile(`ready at (http://[\d.:]+)`)
	csrfField = regexp.MustCompile(`name="csrf" value="(\w+)"`)
)

// daemon starts serve or worker and waits until it is ready. The end of the test stops it with SIGTERM.
func daemon(t *testing.T, env []string, args ...string) *invocation {
	t.Helper()
	run := tertium(t, args...)
	run.Env = append(append(os.Environ(), "TERTIUM_ADDR=127.0.0.1:0"), env...)
	run.Cancel = func() error { return run.Process.Signal(syscall.SIGTERM) }
	run.WaitDelay = time.Minute
	run.await("the start", func() bool {
		if strings.Contains(run.output(), "tertium: ") {
			t.Fatal(run.output())
		}
		return strings.Contains(run.output(), "is ready")
	})
	t.Cleanup(func() {
		_ = run.Wait() // it may have been waited for
		if t.Failed() {
			t.Logf("%s printed:\n%s", args[0], run.output())
		}
	})
	return run
}

func (i *invocation) address() string { return readyAt.FindStringSubmatch(i.output())[1] }

func (i *invocation) terminate() {
	i.t.Helper()
	i.must(i.Process.Signal(syscall.SIGTERM))
	i.exits(exitClean)
}

func (i *invocation) killNine() {
	i.t.Helper()
	i.must(i.Process.Kill())
	_ = i.Wait() // reports the kill
}

func withoutDocker(t *testing.T) []string {
	return []string{"DOCKER_HOST=unix://" + filepath.Join(t.TempDir(), "none")}
}

// account uses a serve's pages without a browser.
type account struct {
	serve  *invocation
	client http.Client
	token  string
}

func signUp(serve *invocation) *account {
	jar, err := cookiejar.New(nil)
	serve.must(err)
	a := &account{serve: serve, client: http.Client{Jar: jar}}
	a.get("/signup")
	a.post("/signup", url.Values{"email": {"owner@example.com"}, "password": {dbtest.Password}})
	return a
}

func (a *account) read(response *http.Response, err error) string {
	a.serve.t.Helper()
	a.serve.must(err)
	body, err := io.ReadAll(response.Body)
	a.serve.must(err)
	a.serve.must(response.Body.Close())
	if response.StatusCode != http.StatusOK {
		a.serve.t.Fatalf("%s: %s\n%s", response.Request.URL, response.Status, body)
	}
	if match := csrfField.FindSubmatch(body); match != nil {
		a.token = string(match[1])
	}
	return string(body)
}

func (a *account) get(path string) string {
	a.serve.t.Helper()
	return a.read(a.client.Get(a.serve.address() + path))
}

func (a *account) post(path string, form url.Values) {
	a.serve.t.Helper()
	form.Set("csrf", a.token)
	a.read(a.client.PostForm(a.serve.address()+path, form))
}

func (a *account) sees(path, phrase string) {
	a.serve.t.Helper()
	a.serve.await(phrase+" at "+path, func() bool {
		time.Sleep(100 * time.Millisecond)
		return strings.Contains(a.get(path), phrase)
	})
}

func TestServeWithoutDockerSurvivesKills(t *testing.T) {
	t.Parallel()
	dbtest.Postgres(t) // ends the test if PostgreSQL is not installed
	home := t.TempDir()
	env := append(withoutDocker(t), "HOME="+home, "XDG_DATA_HOME=")
	dataDir := filepath.Join(home, ".local/share/tertium")
	serve := daemon(t, env, "serve")
	serve.awaitOutput("no Docker engine")
	tertium(t, "serve", "--data-dir", dataDir).exits(exitFailed, "another tertium serve is using")

	user := signUp(serve)
	user.sees("/inbox", "No Docker engine")
	user.post("/examples", url.Values{"example": {"sqlite example"}})
	user.sees("/campaigns/1", "Running")
	serve.killNine()
	user.serve = daemon(t, env, "serve")
	user.serve.awaitOutput("campaigns lost their worker")
	user.serve.awaitOutput("campaign started")
	user.post("/campaigns/1/cancel", url.Values{})
	user.sees("/campaigns/1", "Cancelled after")

	pidFile, err := os.ReadFile(filepath.Join(dataDir, "postgres/data/postmaster.pid"))
	serve.must(err)
	postgres, err := strconv.Atoi(strings.Fields(string(pidFile))[0])
	serve.must(err)
	serve.must(syscall.Kill(postgres, syscall.SIGKILL))
	user.serve.killNine()
	user.serve = daemon(t, env, "serve")

	user.post("/targets/1/campaigns", url.Values{"duration": {"2s"}})
	user.sees("/campaigns/2", "Run again")
	if page := user.get("/campaigns/2"); !strings.Contains(page, "Finished") {
		t.Errorf("the built-in example:\n%s", page)
	}
	user.serve.terminate()
	if _, err := os.Stat(filepath.Join(dataDir, "postgres/data/postmaster.pid")); !os.IsNotExist(err) {
		t.Errorf("PostgreSQL was not shut down: %v", err)
	}
}

func TestWorkersInOtherProcesses(t *testing.T) {
	t.Parallel()
	database := storagetest.URL(t)
	store, err := storage.Open(t.Context(), database)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	engine := sandboxtest.Engine(t)
	image := sandboxtest.Image(t, engine, "postgres")
	env := []string{"TERTIUM_DATABASE_URL=" + database}
	serve := daemon(t, env, "serve", "--slots", "0")
	engine.Installation, err = store.Installation(t.Context())
	serve.must(err)
	containers := func(n int) func() bool {
		return func() bool { return len(sandboxtest.Containers(t, engine.Installation)) == n }
	}

	user := signUp(serve)
	user.sees("/inbox", "No worker is running")
	// A DBMS that never starts holds its campaign open at no cost.
	user.post("/targets", url.Values{"name": {"db"}, "image": {image.Ref}, "dsn": {image.DSN}, "command": {"sleep 600"}})
	dbms := func() []string { return sandboxtest.Containers(t, engine.Installation, "tertium.role=dbms") }
	start := func() {
		user.post("/targets/1/campaigns", url.Values{"duration": {"1h"}})
		serve.await("both containers to run", func() bool { return len(dbms()) == 1 })
	}

	worker := daemon(t, env, "worker")
	user.sees("/targets", "postgres example")
	start()
	user.post("/campaigns/1/cancel", url.Values{})
	user.sees("/campaigns/1", "Cancelled after")
	if !containers(0)() {
		t.Error("a container outlived the cancelled campaign")
	}

	start()
	left := dbms()[0]
	worker.killNine()
	// This stands for the half minute that a worker may be silent.
	_, err = store.Pool().Exec(t.Context(), `UPDATE campaigns SET heartbeat_at = now() - interval '1 minute'`)
	serve.must(err)
	user.sees("/campaigns/2", "Its worker failed")
	worker = daemon(t, env, "worker")
	worker.await("new containers in place of the killed worker's", func() bool {
		now := dbms()
		return len(now) == 1 && now[0] != left
	})

	worker.terminate()
	if !containers(0)() {
		t.Error("a container outlived SIGTERM")
	}
	user.sees("/campaigns/2", "Its worker was shut down")
	serve.terminate()
}

func TestServeAndWorkerNameTheirMistakes(t *testing.T) {
	t.Parallel()
	down := "postgres://me:" + dbtest.Password + "@" + closedAddress(t) + "/db"
	for _, test := range []struct {
		args           []string
		variable, want string
	}{
		{[]string{"worker"}, "TERTIUM_DATABASE_URL=", "pass --database-url"},
		{[]string{"worker"}, "TERTIUM_DATABASE_URL=" + down, "connect to the database"},
		{[]string{"worker", "--database-url", down}, "TERTIUM_DATABASE_URL=odd", "connect to the database"},
		{[]string{"worker", down}, "A=", "takes only flags"},
		{[]string{"serve"}, "TERTIUM_SLOTS=many", "TERTIUM_SLOTS is not a valid int"},
		{[]string{"serve", "--slots", "0"}, "TERTIUM_DATABASE_URL=", "needs --database-url"},
		{[]string{"serve", "--data-dir", "data"}, "TERTIUM_POSTGRES_BIN=.", "apt-get install postgresql"},
		{[]string{"serve", "--database-url", down}, "TERTIUM_ADDR=8080", "choose another --addr"},
	} {
		run := tertium(t, test.args...)
		run.Env = []string{test.variable}
		run.exits(exitFailed, test.want)
	}
}
