package embedded

import (
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/targets/dbtest"
)

func start(t *testing.T, dir string) *Server {
	t.Helper()
	if _, err := findBinaries("", 0); err != nil {
		dbtest.Missing(t, "PostgreSQL")
	}
	server, err := Start(t.Context(), Config{Dir: dir, Logger: slog.New(slog.NewTextHandler(t.Output(), nil))})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Stop)
	return server
}

func run(t *testing.T, url, sql string) error {
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		return err
	}
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), sql)
	return err
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, config Config, phrase string) {
	t.Helper()
	server, err := Start(t.Context(), config)
	if err == nil {
		server.Stop()
	}
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v, want %q", err, phrase)
	}
}

// One cluster serves every step, since initdb takes seconds.
func TestAServersLife(t *testing.T) {
	private := filepath.Join(t.TempDir(), "private")
	must(t, os.Mkdir(private, 0o700))
	t.Chdir(private)
	t.Setenv("PGDATA", "/nowhere")
	dir := filepath.Join("it's a $folder", strings.Repeat("long", 50))
	server := start(t, dir)
	must(t, run(t, server.URL(), "CREATE TABLE kept ()"))

	t.Run("a second user of the folder is refused", func(t *testing.T) {
		wantError(t, Config{Dir: filepath.Join(private, dir)}, "another tertium serve is using")
	})
	t.Run("only the password admits", func(t *testing.T) {
		address, err := url.Parse(server.URL())
		must(t, err)
		address.User, address.RawQuery = url.User(role), "sslmode=disable"
		if err := run(t, address.String(), "SELECT"); err == nil || !strings.Contains(err.Error(), "28P01") {
			t.Errorf("without it: %v", err)
		}
		info, err := os.Stat(filepath.Join(dir, "password"))
		must(t, err)
		if info.Mode().Perm() != 0o600 {
			t.Errorf("its file has mode %v", info.Mode())
		}
	})
	t.Run("a killed server comes back", func(t *testing.T) {
		pid, err := server.cluster.readNumber(pidFile)
		must(t, err)
		must(t, syscall.Kill(pid, syscall.SIGKILL))
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
			if now, _ := server.cluster.readNumber(pidFile); now != pid && run(t, server.URL(), "TABLE kept") == nil {
				break
			}
			if time.Now().After(deadline) {
				t.Fatal("it stayed down")
			}
		}
	})
	server.Stop()

	t.Run("a server that was left running is replaced", func(t *testing.T) {
		left, err := server.cluster.start(t.Context(), server.port, server.URL())
		must(t, err)
		defer left.shutDown()
		must(t, run(t, start(t, dir).URL(), "TABLE kept"))
	})
	t.Run("a pid file that names a live process does not block", func(t *testing.T) {
		must(t, os.WriteFile(filepath.Join(dir, "postgres", pidFile), []byte("1\n"), 0o600))
		must(t, run(t, start(t, dir).URL(), "TABLE kept"))
	})
	t.Run("a wrong password file is named", func(t *testing.T) {
		must(t, os.WriteFile(filepath.Join(dir, "password"), []byte("wrong"), 0o600))
		wantError(t, Config{Dir: dir}, "the file named password")
	})
	t.Run("another version's cluster is named", func(t *testing.T) {
		must(t, os.WriteFile(filepath.Join(dir, "postgres/data/PG_VERSION"), []byte("99\n"), 0o600))
		wantError(t, Config{Dir: dir}, "made by PostgreSQL 99")
	})
}

func TestMissingBinariesAreNamed(t *testing.T) {
	wantError(t, Config{Dir: t.TempDir(), BinDir: t.TempDir()}, "apt-get install postgresql")
}
