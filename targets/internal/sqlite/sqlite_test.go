package sqlite

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

func open(t *testing.T) *conn {
	t.Helper()
	opened, err := System{}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := opened.Close(); err != nil {
			t.Error(err)
		}
	})
	return opened.(*conn)
}

func query(t *testing.T, c *conn, statements ...string) []string {
	t.Helper()
	values, err := wire.Query(t.Context(), c, statements...)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func refusal(t *testing.T, c *conn, statement string) dbms.Error {
	t.Helper()
	var refused *wire.Refusal
	if err := wire.Exec(t.Context(), c, statement); !errors.As(err, &refused) {
		t.Fatalf("%s: %v, want a refusal", statement, err)
	}
	return *refused.Cause
}

func TestTouchesNoFile(t *testing.T) {
	t.Parallel()
	c, dir := open(t), t.TempDir()
	path := filepath.Join(dir, "new.db")
	query(t, c, "CREATE TABLE t0(c0)", "INSERT INTO t0 VALUES (1)", "VACUUM", "ATTACH ':memory:' AS other")
	for _, statement := range []string{
		"ATTACH '{}' AS file", "ATTACH 'file:{}?vfs=unix' AS file", "VACUUM INTO '{}'", "SELECT load_extension('{}')",
		"PRAGMA temp_store_directory = '" + dir + "'",
	} {
		refusal(t, c, strings.ReplaceAll(statement, "{}", path))
	}
	if files, err := os.ReadDir(dir); err != nil || len(files) > 0 {
		t.Errorf("files %v, error %v", files, err)
	}
}

func TestMemoryIsBounded(t *testing.T) {
	t.Parallel()
	c := open(t)
	const endless = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT zeroblob(100000) || n FROM r"
	query(t, c, "CREATE TABLE t0(c0)", "INSERT INTO t0 VALUES (1)")
	for statement, want := range map[string]string{
		"SELECT zeroblob(1e8)":      "too big",
		endless + " ORDER BY 1":     "out of memory",
		"INSERT INTO t0 " + endless: "out of memory",
	} {
		if got := refusal(t, c, statement); !strings.Contains(got.Message, want) || got.Code != "" {
			t.Errorf("%s: %v", statement, got)
		}
	}
	if got := query(t, c, "SELECT COUNT(*) FROM t0", "PRAGMA integrity_check"); !slices.Equal(got, []string{"1", "ok"}) {
		t.Errorf("afterwards: %q", got)
	}
}

func TestEmptyBlobIsNotNull(t *testing.T) {
	t.Parallel()
	c := open(t)
	query(t, c, "SELECT x'', zeroblob(0), CAST('' AS BLOB), NULL")
	for i, cell := range c.cells {
		if len(cell) != 0 || (cell == nil) != (i == 3) {
			t.Errorf("cell %d has %d bytes, nil: %t", i, len(cell), cell == nil)
		}
	}
}

// The heap and the page cache are ours, so a fault in them would be reported as
// SQLite's. This splits, moves, frees and rolls back pages, against a model.
func TestStorageKeepsEveryRow(t *testing.T) {
	t.Parallel()
	for seed, mode := range []string{"NONE", "FULL", "INCREMENTAL"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			c, random := open(t), rand.New(rand.NewPCG(uint64(seed), 0))
			query(t, c, "PRAGMA page_size = 512", "PRAGMA auto_vacuum = "+mode, "CREATE TABLE t0(c0 INTEGER PRIMARY KEY, c1)", "CREATE INDEX i0 ON t0(c1)")
			var lengths [600]int
			for range 50 {
				next := lengths
				query(t, c, "BEGIN")
				for range 30 {
					key := random.IntN(len(next))
					next[key] = 1 + random.IntN(1500)
					query(t, c, fmt.Sprintf("REPLACE INTO t0 VALUES (%d, printf('%%.%dc', '%d'))", key, next[key], key%10))
				}
				from := random.IntN(len(next) - 60)
				clear(next[from : from+60])
				query(t, c, fmt.Sprintf("DELETE FROM t0 WHERE c0 BETWEEN %d AND %d", from, from+59), "PRAGMA incremental_vacuum")
				end := []string{"ROLLBACK", "COMMIT", "COMMIT", "COMMIT; VACUUM"}[random.IntN(4)]
				if query(t, c, end); end != "ROLLBACK" {
					lengths = next
				}
				total := 0
				for _, length := range lengths {
					total += length
				}
				got := query(t, c, "PRAGMA integrity_check", "SELECT COALESCE(SUM(LENGTH(c1)), 0) FROM (SELECT c0, c1 FROM t0 UNION SELECT c0, c1 FROM t0)")
				if !slices.Equal(got, []string{"ok", fmt.Sprint(total)}) {
					t.Fatalf("seed %d: got %q, want %d", seed, got, total)
				}
			}
			if err := c.closeDatabase(); err != nil || c.heap.used != 0 {
				t.Errorf("%d bytes leak, error %v", c.heap.used, err)
			}
		})
	}
}

func TestBlockClasses(t *testing.T) {
	t.Parallel()
	previousClass, previousSize := 0, smallestBlock
	for bytes := 1; bytes < 1<<18; bytes++ {
		class, size := classOf(bytes)
		if size < bytes || size%8 != 0 || class < 0 || (class == previousClass) != (size == previousSize) {
			t.Fatalf("%d bytes: class %d of size %d", bytes, class, size)
		}
		previousClass, previousSize = class, size
	}
}

func TestMemoryFaultIsALostConnection(t *testing.T) {
	t.Parallel()
	c := open(t)
	c.db = 1 << 20 // Nothing is mapped there.
	for _, err := range []error{wire.Exec(t.Context(), c, "SELECT 1"), c.Reset(t.Context())} {
		if !errors.Is(err, dbms.ErrLost) || !strings.Contains(err.Error(), "crashed in sqlite3") {
			t.Errorf("got %v", err)
		}
	}
	query(t, open(t), "SELECT 1")
}

type panickingSink struct{ dbms.Sink }

func (panickingSink) Columns([]string) { panic("the caller's bug") }

func TestPanicOfTheSinkIsNoCrash(t *testing.T) {
	t.Parallel()
	defer func() {
		if recover() == nil {
			t.Error("the panic was swallowed")
		}
	}()
	_ = open(t).Run(t.Context(), []string{"SELECT 1"}, time.Minute, panickingSink{})
}

func TestCorruptionHasItsCode(t *testing.T) {
	t.Parallel()
	c := open(t)
	const damage = "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = 'CREATE junk'; PRAGMA writable_schema = RESET"
	query(t, c, "CREATE TABLE t0(c0)")
	refusal(t, c, damage)
	args := c.tls.Alloc(16)
	lib.Xsqlite3_db_config(c.tls, c.db, lib.SQLITE_DBCONFIG_DEFENSIVE, libc.VaList(args, int32(0), uintptr(0)))
	c.tls.Free(16)
	query(t, c, damage)
	if got := refusal(t, c, "SELECT * FROM t0"); got.Code != "XX001" {
		t.Errorf("got %v", got)
	}
}
