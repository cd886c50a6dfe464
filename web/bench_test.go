package web

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/tertium-db/tertium/storage/storagetest"
)

// crowd gives team 1 ten targets, and campaigns and bugs in the ratio of one to ten. A third of the bugs
// are open. Each has a word that is its own, one that a hundredth of them share, and some that all have.
const crowd = `
	INSERT INTO targets (team_id, name, image, dsn, env, command, preset) SELECT 1, 'db ' || n, 'acme/db', '', '{}', '{}', '' FROM generate_series(1, 10) n;
	INSERT INTO campaigns (team_id, target_id, state, trigger, duration, seed, job_id, image)
		SELECT 1, 1 + n %% 10, 'finished', 'manual', '1 minute', n, n, 'acme/db' FROM generate_series(1, %[1]d / 10) n;
	INSERT INTO bugs (team_id, target_id, key, state, kind, features, symptom, oracle, title, reproducer, statements, original,
			rank, rank_reason, replays, failures, outcome, log, image, image_id)
		SELECT 1, 1 + n %% 10, to_hex(n), (ARRAY['new', 'fixed', 'fixed'])[1 + n %% 3], (ARRAY['wrong-result', 'crash'])[1 + n %% 2],
			ARRAY['feature ' || n %% 211, 'JOIN'], '', 'oracle ' || n %% 7, 'Wrong result: word' || n %% 100,
			repeat('INSERT INTO t0 VALUES (1, 2, 3);' || chr(10), 8) || 'SELECT only' || n || ' FROM t0;', 9, '',
			n * 37 %% 101, 'small', 3, 3, '{}', '', 'acme/db', '' FROM generate_series(1, %[1]d) n;
	INSERT INTO sightings (team_id, bug_id, campaign_id, cases) SELECT 1, id, 1 + (id + n) %% (%[1]d / 10), 1 FROM bugs, generate_series(1, 3) n;
	INSERT INTO history (team_id, bug_id, kind) SELECT 1, id, 'found' FROM bugs`

// BenchmarkPages reports each page's p95 over HTTP, for a team of some size and one of ten times that.
func BenchmarkPages(b *testing.B) {
	for _, bugs := range []int{10_000, 100_000} {
		store := storagetest.Open(b)
		u := serveOn(b, store).member("owner@example.com")
		must(store.Pool().Exec(b.Context(), fmt.Sprintf(crowd, bugs)))
		must(store.Pool().Exec(b.Context(), `VACUUM ANALYZE`))
		for _, page := range []struct{ name, path string }{
			{"inbox", "/inbox?n=%d"},
			{"filters", "/inbox?target=3&oracle=oracle+2&show=fixed&n=%d"},
			{"feature", "/inbox?feature=feature+%d"},
			{"common-word", "/inbox?q=insert&n=%d"},
			{"shared-word", "/inbox?q=word%d"},
			{"rare-word", "/inbox?show=all&q=select+only%d"},
			{"bug", "/bugs/%d7"},
		} {
			b.Run(fmt.Sprintf("%s/%d", page.name, bugs), func(b *testing.B) {
				var waits []time.Duration
				for b.Loop() {
					start := time.Now()
					reply := u.get(fmt.Sprintf(page.path, 1+len(waits)%99))
					waits = append(waits, time.Since(start))
					reply.is(http.StatusOK, "Wrong result")
					reply.lacks("No bug matches")
				}
				slices.Sort(waits)
				b.ReportMetric(waits[len(waits)*95/100].Seconds()*1000, "p95-ms")
			})
		}
	}
}
