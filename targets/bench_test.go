package targets_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
)

// discard is a sink that costs nothing.
type discard struct{}

func (discard) Columns([]string) {}
func (discard) Row([][]byte)     {}
func (discard) Done(*dbms.Error) {}

var smallDatabase = []string{
	"CREATE TABLE t0(c0 INT, c1 VARCHAR(20))", "CREATE TABLE t1(c0 INT PRIMARY KEY, c1 VARCHAR(20))", "CREATE INDEX i0 ON t0(c0)",
	"INSERT INTO t0 VALUES (1, 'a'), (2, 'b'), (2, NULL), (NULL, ''), (500, 'A'), (-7, 'a ')",
	"INSERT INTO t1 VALUES (1, 'a'), (2, NULL), (3, 'c'), (500, 'b')", "CREATE VIEW v0 AS SELECT * FROM t0",
}

const batchSize = 30

// joins returns batches of small joins that all differ. One in ten is refused.
func joins() [][]string {
	batches := make([][]string, 100)
	for i := range len(batches) * batchSize {
		function := "ABS"
		if i%10 == 0 {
			function = "MISSING"
		}
		on := []string{"t0.c0 = t1.c0", "t0.c1 = t1.c1", "t0.c0 < t1.c0"}[i%3]
		quantifier := []string{"ALL", "DISTINCT"}[i%2]
		batches[i/batchSize] = append(batches[i/batchSize], fmt.Sprintf(
			"SELECT %s t0.c0, t0.c1, t1.c1 FROM t0 LEFT JOIN t1 ON %s WHERE (%s(t0.c0) < %d OR t1.c1 LIKE 'a%%') AND t0.c1 NOT IN ('x', 'y', 'z%[4]d')",
			quantifier, on, function, i))
	}
	return batches
}

func eachBenchmark(b *testing.B, benchmark func(*testing.B, product, dbms.System)) {
	b.Helper()
	for _, p := range products {
		b.Run(p.name, func(b *testing.B) {
			preset, err := targets.LoadPreset(p.name)
			must(b, err)
			b.ReportAllocs()
			benchmark(b, p, newSystem(b, p.dsn(b), preset))
		})
	}
}

// BenchmarkJoins uses one connection for each processor that -cpu gives it.
func BenchmarkJoins(b *testing.B) {
	eachBenchmark(b, func(b *testing.B, _ product, system dbms.System) {
		batches, conns := joins(), make(chan dbms.Conn, runtime.GOMAXPROCS(0))
		for range cap(conns) {
			conn := open(b, system)
			exec(b, conn, smallDatabase...)
			conns <- conn
		}
		b.ResetTimer()
		b.RunParallel(func(pb *testing.PB) {
			for i, conn := 0, <-conns; pb.Next(); i++ {
				if err := conn.Run(b.Context(), batches[i%len(batches)], patience, discard{}); err != nil {
					b.Error(err)
				}
			}
		})
		b.StopTimer()
		b.ReportMetric(float64(b.N*batchSize)/b.Elapsed().Seconds(), "statements/s")
	})
}

func BenchmarkRows(b *testing.B) {
	eachBenchmark(b, func(b *testing.B, p product, system dbms.System) {
		const rows = 10_000
		conn, query := open(b, system), []string{fmt.Sprintf(p.series, rows)}
		for b.Loop() {
			must(b, conn.Run(b.Context(), query, patience, discard{}))
		}
		b.ReportMetric(float64(b.N*rows)/b.Elapsed().Seconds(), "rows/s")
	})
}

func BenchmarkFillAndReset(b *testing.B) {
	eachBenchmark(b, func(b *testing.B, _ product, system dbms.System) {
		conn := open(b, system)
		for b.Loop() {
			exec(b, conn, smallDatabase...)
			must(b, conn.Reset(b.Context()))
		}
	})
}

func BenchmarkOpenAndClose(b *testing.B) {
	eachBenchmark(b, func(b *testing.B, _ product, system dbms.System) {
		for b.Loop() {
			conn, err := system.Open(b.Context())
			must(b, err)
			must(b, conn.Close())
		}
	})
}
