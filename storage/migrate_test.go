package storage_test

import (
	"fmt"
	"io/fs"
	"reflect"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/migrations"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
)

func TestADatabaseOfTheFirstMigrationOpensWhole(t *testing.T) {
	t.Parallel()
	url, ctx := storagetest.URL(t), t.Context()
	conn := must(pgx.Connect(ctx, url))
	defer conn.Close(ctx)
	must(conn.Exec(ctx, string(must(migrations.Files.ReadFile("0001_platform.up.sql")))+`
		CREATE TABLE schema_migrations (version bigint PRIMARY KEY, dirty boolean NOT NULL);
		INSERT INTO schema_migrations VALUES (1, false);
		INSERT INTO users (email, password_hash) VALUES ('owner@example.com', 'hash');
		INSERT INTO teams (name) VALUES ('Acme');
		INSERT INTO memberships (team_id, user_id, role) VALUES (1, 1, 'owner');
		INSERT INTO targets (team_id, name, image, dsn, env, command, preset, dialect)
		VALUES (1, 'db', 'acme/db', 'postgres://me:pw@localhost', '{A=1}', '{db,-v}', 'postgres', 'learned');
		INSERT INTO campaigns (team_id, target_id, state, trigger, duration, seed, image) VALUES (1, 1, 'finished', 'manual', '1 minute', 7, 'acme/db');
		INSERT INTO bugs (team_id, target_id, key, kind, features, symptom, oracle, title, reproducer, statements, original,
			variants, rank, rank_reason, replays, failures, outcome, log, image, image_id)
		VALUES (1, 1, 'aa', 'crash', '{}', '', '', 'It crashes', 'SELECT 1;', 1, '', '{}', 90, '', 3, 3, '{}', '', 'acme/db', '');
		INSERT INTO sightings (team_id, bug_id, campaign_id, cases) VALUES (1, 1, 1, 1)`))

	store := storagetest.OpenAt(t, url)
	team := must(store.Member(ctx, 1)).TeamID
	want := storage.Target{
		ID: 1, Name: "db", Image: "acme/db", DSN: "postgres://me:pw@localhost", Env: []string{"A=1"}, Command: []string{"db", "-v"}, Preset: "postgres",
	}
	if got := must(store.Target(ctx, team, 1)); !reflect.DeepEqual(got, want) || string(must(store.Dialect(ctx, team, 1))) != "learned" {
		t.Errorf("the target is %+v, or its dialect is gone", got)
	}
	if c, b := must(store.Campaign(ctx, team, 1)), must(store.Bug(ctx, team, 1)); c.State != storage.Finished || c.Bugs != 1 || b.Reproducer != "SELECT 1;" {
		t.Errorf("got %+v and %+v", c, b)
	}
	check(store.SaveRegistry(ctx, team, "registry.example.com", storage.RegistryLogin{User: "me", Password: "pw"}))
}

func TestADatabaseOfTheSecondMigrationOpensWhole(t *testing.T) {
	t.Parallel()
	url, ctx := storagetest.URL(t), t.Context()
	conn := must(pgx.Connect(ctx, url))
	defer conn.Close(ctx)
	must(conn.Exec(ctx, string(must(migrations.Files.ReadFile("0001_platform.up.sql")))+string(must(migrations.Files.ReadFile("0002_registering.up.sql")))+`
		CREATE TABLE schema_migrations (version bigint PRIMARY KEY, dirty boolean NOT NULL);
		INSERT INTO schema_migrations VALUES (2, false);
		INSERT INTO teams (name) VALUES ('Acme');
		INSERT INTO targets (team_id, name, image, dsn, env, command, preset, preset_text) VALUES (1, 'db', 'acme/db', '', '{}', '{}', '', 'own');
		INSERT INTO campaigns (team_id, target_id, state, cause, trigger, duration, seed, image, image_id) VALUES
			(1, 1, 'finished', '', 'manual', '1 minute', 7, 'acme/db', 'sha256:a'),
			(1, 1, 'finished', '', 'manual', '1 minute', 7, 'acme/db', 'sha256:b'),
			(1, 1, 'failed', 'no-image', 'manual', '1 minute', 7, 'acme/db', ''),
			(1, 1, 'queued', '', 'manual', '1 minute', 7, 'acme/db', '');
		INSERT INTO bugs (team_id, target_id, key, kind, features, symptom, oracle, title, reproducer, statements, original,
			variants, rank, rank_reason, replays, failures, outcome, log, image, image_id, duplicates)
		VALUES (1, 1, 'aa', 'crash', '{ABS}', 'boom', 'tlp', 'It crashes', 'SELECT 1;', 1, 'SELECT 1, 1;',
			'{"SELECT ''é'';","SELECT 2;"}', 90, 'A crash', 3, 3, '{}', '', 'acme/db', 'sha256:a', 4);
		INSERT INTO sightings (team_id, bug_id, campaign_id, cases) VALUES (1, 1, 1, 3), (1, 1, 2, 2)`))

	f := &fixture{Store: storagetest.OpenAt(t, url), t: t, team: 1, target: 1}
	got := f.wantBug(1, storage.StateNew, "found ")
	if got.Reproducer != "SELECT 1;" || got.Original != "SELECT 1, 1;" || got.Duplicates != 4 || must(f.Target(ctx, 1, 1)).PresetText != "own" {
		t.Errorf("the bug is %+v, or the target's preset is gone", got)
	}
	want := fuzz.Case{
		Known:  fuzz.Known{Key: "aa", Kind: "crash", Features: []string{"ABS"}, Symptom: "boom"},
		Oracle: "tlp", Title: "It crashes", Statements: 1, Rank: 90, RankReason: "A crash",
	}
	cases := must(f.Replayables(ctx, 1, 1))[0].Cases
	for i, text := range []string{"SELECT 'é';", "SELECT 2;"} {
		if want.Reproducer = text; len(cases) != 2 || !reflect.DeepEqual(cases[i].Facts, want) {
			t.Errorf("the variants became %+v", cases)
		}
	}
	if campaigns := must(f.Campaigns(ctx, 1, 1, storage.Page{})); len(campaigns) != 4 || campaigns[3].Outcome() != storage.OutcomeBugs {
		t.Errorf("the campaigns are %+v", campaigns)
	}

	must(f.CreateChannel(ctx, 1, storage.Channel{Kind: storage.Email, Events: []storage.Event{storage.EventNew, storage.EventStopped}}))
	check(f.EmptyOutbox(ctx, func(_ pgx.Tx, outbox storage.Outbox) error {
		if len(outbox.Messages)+len(outbox.Statuses) != 0 {
			t.Errorf("old news is sent: %+v", outbox)
		}
		return nil
	}))
	if !must(f.ClaimCampaign(ctx, 1, 4, "worker")) {
		t.Fatal("the queued campaign can't start")
	}
	check(f.SaveStart(ctx, 1, 4, "acme/db", "sha256:b", false))
	if must(f.RecordReplay(ctx, 1, 4, storage.Replay{BugID: 1, Passes: 4})) {
		t.Error("a pass on the latest image that showed the bug fixed it")
	}
}

// applyMigrations brings a new database to a version, as golang-migrate by itself does.
func applyMigrations(t *testing.T, url string, applied, recorded int, dirty bool) {
	t.Helper()
	conn := must(pgx.Connect(t.Context(), url))
	defer conn.Close(t.Context())
	for _, name := range must(fs.Glob(migrations.Files, "*.up.sql"))[:applied] {
		must(conn.Exec(t.Context(), string(must(migrations.Files.ReadFile(name)))))
	}
	must(conn.Exec(t.Context(), fmt.Sprintf(`
		CREATE TABLE schema_migrations (version bigint PRIMARY KEY, dirty boolean NOT NULL);
		INSERT INTO schema_migrations VALUES (%d, %t)`, recorded, dirty)))
}

// schemaOf lists the version, and every column and index.
func schemaOf(t *testing.T, store *storage.Store) (schema string) {
	t.Helper()
	check(store.Pool().QueryRow(t.Context(), `
		SELECT string_agg(line, E'\n' ORDER BY line) FROM (
			SELECT table_name || '.' || column_name FROM information_schema.columns WHERE table_schema = 'public'
			UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
			UNION ALL SELECT m::text FROM schema_migrations m) lines (line)`).Scan(&schema))
	return schema
}

func TestAMigrationThatAnOlderProgramLeftDirtyIsSettled(t *testing.T) {
	t.Parallel()
	want := schemaOf(t, storagetest.Open(t))
	for version := 1; version <= 7; version++ {
		for window, applied := range map[string]int{"before": version - 1, "after": version} {
			t.Run(fmt.Sprintf("killed %s %d committed", window, version), func(t *testing.T) {
				t.Parallel()
				url := storagetest.URL(t)
				applyMigrations(t, url, applied, version, true)
				if got := schemaOf(t, storagetest.OpenAt(t, url)); got != want {
					t.Errorf("the schema is\n%s", got)
				}
			})
		}
	}
}

func TestAMigrationThatIsCutOffLeavesNoTrace(t *testing.T) {
	t.Parallel()
	want := schemaOf(t, storagetest.Open(t))
	// Each lock stops the seventh migration: among its statements, or as it records its version.
	for _, lock := range []string{`LOCK sightings`, `LOCK schema_migrations IN SHARE MODE`} {
		url, ctx := storagetest.URL(t), t.Context()
		applyMigrations(t, url, 6, 6, false)
		conn := must(pgx.Connect(ctx, url))
		must(conn.Exec(ctx, `BEGIN; `+lock))
		opened := make(chan error)
		go func() { opened <- second(storage.Open(ctx, url)) }()
		for must(conn.Exec(ctx, `SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))`)).RowsAffected() == 0 {
			must(conn.Exec(ctx, `SELECT pg_sleep(0.02)`))
		}
		if err := <-opened; err == nil || !strings.Contains(err.Error(), "migrate the database") {
			t.Fatalf("after %s: %v", lock, err)
		}
		var left string
		check(conn.QueryRow(ctx, `SELECT concat(m, to_regclass('quotas')) FROM schema_migrations m`).Scan(&left))
		check(conn.Close(ctx))
		if got := schemaOf(t, storagetest.OpenAt(t, url)); left != "(6,f)" || got != want {
			t.Errorf("after %s, %s was left, and the schema became\n%s", lock, left, got)
		}
	}
}
