package targets_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
)

var allImages = flag.Bool("all-images", false, "also test the systems in the images that only make test-all builds")

// adapters returns the bridge's subjects for the conformance tests.
func adapters() []product {
	if *allImages {
		return slices.Concat(hostAdapters, imageAdapters)
	}
	return hostAdapters
}

// crashConnections spares a C adapter's listener, which must then exit of its own accord.
const crashConnections = `kill -SEGV $(grep -l '^PPid:.1$' /proc/[0-9]*/status | cut -d/ -f3)`

var (
	hostAdapters = []product{
		sqlite.named("sqlite-command", commandDSN, doomedCommand),
		sqlite.named("sqlite-tcp", sharedListener, doomedListener),
	}
	imageAdapters = []product{
		sqlite.in("sqlite-old", image{name: "sqlite-old", crash: crashConnections}),
		sqlite.in("sqlite-new", image{name: "sqlite-new", crash: crashConnections}),
		duckDB.in("duckdb", image{name: "duckdb", crash: crashConnections}),
		h2.in("h2", image{name: "h2"}),
		// This one takes the way of a server behind JDBC: a schema for each connection.
		h2.in("h2-shared", image{name: "h2", command: []string{
			"java", "-cp", "/usr/share/java/h2.jar:/opt/bridge", "Bridge", "--listen", "0.0.0.0:7878", "jdbc:h2:mem:shared;DB_CLOSE_DELAY=-1",
		}}),
		// Here the server dies, and not the adapter.
		virtuoso.in("virtuoso", image{name: "virtuoso", crash: `. /data/virtuoso.lck && kill -KILL "$VIRT_PID"`}),
	}

	duckDB = product{
		binary: `SELECT '\x00\xff'::BLOB`, binaryText: "\x00\xff",
		failsLate: "SELECT 9223372036854775805 + c0 FROM t0", eager: true,
		endless: "SELECT SUM(HASH(n)) FROM range(1000000000000) r(n)",
		change:  "SET disabled_optimizers = 'join_order'", inspect: "SELECT current_setting('disabled_optimizers')",
		series: "SELECT n, 'row' FROM range(%d) r(n)",
	}
	h2 = product{
		binary: "SELECT X'00ff'", binaryText: "\x00\xff",
		failsLate: "SELECT 1 / (3 - c0) FROM t0", eager: true,
		endless: "SELECT SUM(X / 7) FROM SYSTEM_RANGE(1, 1000000000000)",
		change:  "SET @changed = 1", inspect: "SELECT @changed",
		series: "SELECT X, 'row' FROM SYSTEM_RANGE(1, %d)", duplicateKey: "23505", noTemporary: true,
	}
	virtuoso = product{
		binary: "SELECT X'00ff'", binaryText: "00FF",
		failsLate: "SELECT 1 / (3 - c0) FROM t0", eager: true,
		endless: "SELECT delay(600)",
		change:  "SELECT connection_set('changed', 1)", inspect: "SELECT connection_get('changed')",
		series: "SELECT TOP %d a.COL_ID, 'row' FROM DB.DBA.SYS_COLS a, DB.DBA.SYS_COLS b", duplicateKey: "23000", noTemporary: true,
	}
)

func (p product) named(name string, dsn func(testing.TB) string, doomed func(testing.TB) (string, func())) product {
	p.name, p.dsn, p.doomed = name, dsn, doomed
	return p
}

func (p product) in(name string, i image) product { return p.named(name, i.shared(), i.doomed) }

func TestAdaptersTakeTheirPresets(t *testing.T) {
	each(t, adapters(), func(t *testing.T, p product) {
		name, _, _ := strings.Cut(p.name, "-")
		preset, err := targets.LoadPreset(name)
		must(t, err)
		conn := open(t, newSystem(t, p.dsn(t), preset))
		for _, setting := range preset.Settings {
			exec(t, conn, setting.Set, setting.Reset)
		}
		wantRows(t, conn, "SELECT 1", "1")
	})
}

func TestAdaptersKeepBackslashes(t *testing.T) {
	each(t, adapters(), func(t *testing.T, p product) {
		query := `SELECT '\N', '\', 'a\tb'`
		if p.name == "virtuoso" {
			query = strings.ReplaceAll(query, `\`, `\\`)
		}
		wantRows(t, p.open(t), query, `\N|\|a\tb`)
	})
}

func TestSQLiteAdapterLimits(t *testing.T) {
	each(t, hostAdapters, func(t *testing.T, p product) {
		conn := p.open(t)
		file := filepath.Join(t.TempDir(), "other.db")
		exec(t, conn, "CREATE TABLE t0(c0)", "VACUUM")
		wantRefused(t, conn, "ATTACH '"+file+"' AS other", "ATTACH '' || '"+file+"' AS other", "VACUUM INTO '"+file+"'", "SELECT 1; SELECT 2")
		if _, err := os.Stat(file); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("the adapter made a file: %v", err)
		}
		wide := "SELECT 1" + strings.Repeat(", hex(zeroblob(500000))", 20)
		if got := run(t, conn, wide, "SELECT 1"); got[0].err == nil || got[0].err.Code != "54000" || got[1].err != nil {
			t.Errorf("a row of 20 MB gives %v, and the next statement %v", got[0].err, got[1].err)
		}
	})
}

func TestAdaptersRefuseALogin(t *testing.T) {
	servers := slices.DeleteFunc(slices.Clone(adapters()), func(p product) bool { return p.name != "virtuoso" && p.name != "h2-shared" })
	each(t, servers, func(t *testing.T, p product) {
		_, address, _ := strings.Cut(p.dsn(t), "@")
		_, err := newSystem(t, fmt.Sprintf("bridge://nobody:hunter2@%s", address), targets.Preset{}).Open(t.Context())
		if !errors.Is(err, dbms.ErrLogin) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("Open: %v", err)
		}
	})
}
