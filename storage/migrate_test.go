package storage_test

import (
	"reflect"
	"testing"

	"github.com/jackc/pgx/v5"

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

	store := must(storage.Open(ctx, url))
	defer store.Close()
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
