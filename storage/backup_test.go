package storage_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/internal/pgtool"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func backUp(t *testing.T, url string) []byte {
	t.Helper()
	var file bytes.Buffer
	must(storage.WriteBackup(t.Context(), url, "", &file))
	return file.Bytes()
}

func restore(t *testing.T, file []byte, url, binDir string) error {
	t.Helper()
	backup, err := storage.ReadBackup(bytes.NewReader(file), keysOf(storagetest.Key))
	if err != nil {
		return err
	}
	defer backup.Close()
	return backup.Restore(t.Context(), url, binDir)
}

func (f *fixture) url() string { return f.Pool().Config().ConnString() }

func wantRefusal(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v, want %q", err, phrase)
	}
}

func TestABackupIsRestoredAsANewInstallation(t *testing.T) {
	f, ctx := setup(t), t.Context()
	p := plant(t, f.Store, "canary")
	campaign := f.running()
	check(errors.Join(f.RecordBug(ctx, f.team, campaign, bug("aa", 3)), f.RecordBug(ctx, f.team, campaign, bug("bb", 2))))
	unfinished := must(f.Pool().Begin(ctx))
	must(unfinished.Exec(ctx, `DELETE FROM bugs`))
	file, url := backUp(t, withSetting(f.url(), "pool_max_conns=3")), storagetest.URL(t)
	check(unfinished.Rollback(ctx))

	check(restore(t, file, url, ""))
	restored := &fixture{Store: storagetest.OpenAt(t, url), t: t, team: f.team, target: f.target}
	if got := restored.inbox(); len(got) != 2 || !reflect.DeepEqual(got, f.inbox()) {
		t.Errorf("the inbox is %+v", got)
	}
	check(p.read(ctx, restored.Store))
	if must(restored.Installation(ctx)) == must(f.Installation(ctx)) || schemaOf(t, restored.Store) != schemaOf(t, f.Store) {
		t.Error("the copy has the original's name, or another schema")
	}
	if next := restored.queued(); next != campaign+1 {
		t.Errorf("the next campaign is %d", next)
	}
	wantRefusal(t, restore(t, file, url, ""), "not empty")
}

func TestAnOlderBackupIsMigratedAndSealed(t *testing.T) {
	t.Parallel()
	from, to, ctx := storagetest.URL(t), storagetest.URL(t), t.Context()
	applyMigrations(t, from, 6, 6, false)
	pool := must(pgxpool.New(ctx, from))
	defer pool.Close()
	must(must(rivermigrate.New(riverpgxv5.New(pool), nil)).Migrate(ctx, rivermigrate.DirectionUp, nil))
	must(pool.Exec(ctx, `
		INSERT INTO teams (name) VALUES ('Acme');
		INSERT INTO registries (team_id, host, username, password) VALUES (1, 'ghcr.io', 'me', 'canary')`))
	check(restore(t, backUp(t, from), to, ""))
	store := storagetest.OpenAt(t, to)
	if login := must(store.RegistryLogin(ctx, 1, "ghcr.io")); login.Password != "canary" || stored(t, store, "canary") != 0 {
		t.Errorf("the login is %+v, or it is plain", login)
	}
	if must(pool.Exec(ctx, `SELECT FROM schema_migrations WHERE version = 6`)).RowsAffected() != 1 {
		t.Error("the backup migrated the original")
	}
}

func TestABadBackupIsRefusedBeforeAnyDatabaseIsTouched(t *testing.T) {
	f := setup(t)
	file := backUp(t, f.url())
	read := func(file []byte, keys ...string) error {
		return second(storage.ReadBackup(bytes.NewReader(file), keysOf(keys...)))
	}
	flipped := bytes.Clone(file)
	flipped[len(file)/2]++
	for _, damaged := range [][]byte{file[:5], file[:40], file[:len(file)/2], file[:len(file)-1], flipped} {
		wantRefusal(t, read(damaged), "cut short or damaged")
	}
	wantRefusal(t, read(nil), "is empty")
	wantRefusal(t, read(bytes.SplitN(file, []byte("\n"), 3)[2]), "not a file that 'tertium backup' wrote")
	wantRefusal(t, read(bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n"))), "line ends")
	wantRefusal(t, read([]byte("tertium backup 2\n")), "format is newer")
	wantRefusal(t, read(file), storage.ErrNoKey.Error())
	wantRefusal(t, read(file, oldKey), storage.ErrWrongKey.Error())
	for _, upgrade := range []string{
		`UPDATE schema_migrations SET version = version + 1`,
		`UPDATE schema_migrations SET version = version - 1; INSERT INTO river_migration (line, version) VALUES ('main', 9999)`,
	} {
		must(f.Pool().Exec(t.Context(), upgrade))
		wantRefusal(t, read(backUp(t, f.url()), storagetest.Key), "newer than this program")
	}
	wantRefusal(t, second(storage.WriteBackup(t.Context(), storagetest.URL(t), "", new(bytes.Buffer))), "no Tertium installation")
}

// clients makes a folder of scripts that note their arguments and run the real programs.
// The one for pg_restore pipes its output through filter.
func clients(t *testing.T, filter string) string {
	t.Helper()
	dir := t.TempDir()
	for program, ending := range map[string]string{"pg_dump": "", "psql": "", "pg_restore": " | { " + filter + "; }"} {
		path := must(pgtool.Find("", program, 0)).Path
		script := fmt.Sprintf("#!/bin/sh\n[ \"$1\" = --version ] && exec '%[1]s' --version\necho \"$@\" >>'%[2]s/arguments'\n'%[1]s' \"$@\"%[3]s\n", path, dir, ending)
		check(os.WriteFile(filepath.Join(dir, program), []byte(script), 0o700))
	}
	return dir
}

// It is not parallel: a script can't be run while another test's child still holds it open for writing.
func TestARestoreThatBreaksOffLeavesTheDatabaseEmpty(t *testing.T) {
	from, to, ctx := storagetest.URL(t), storagetest.URL(t), t.Context()
	p := plant(t, storagetest.OpenAt(t, from), "canary")
	file := backUp(t, from)
	wantRefusal(t, restore(t, file, to, clients(t, `sed '/^CREATE INDEX/,$d'; echo disk error >&2; exit 1`)), "disk error")
	wantRefusal(t, restore(t, file, to, clients(t, `sed 's/^CREATE TRIGGER/CREATE NONSENSE/'`)), "NONSENSE")

	newer := clients(t, `echo; echo 'SET transaction_timeout = 0;'; cat`)
	check(restore(t, file, to, newer))
	check(p.read(ctx, storagetest.OpenAt(t, to)))
	must(storage.WriteBackup(ctx, to, newer, new(bytes.Buffer)))
	if noted := string(must(os.ReadFile(filepath.Join(newer, "arguments")))); strings.Count(noted, "\n") != 3 || strings.Contains(noted, dbtest.Password) {
		t.Errorf("the programs' arguments:\n%s", noted)
	}

	old := t.TempDir()
	wantRefusal(t, second(storage.WriteBackup(ctx, from, old, new(bytes.Buffer))), "pg_dump was not found")
	check(os.WriteFile(filepath.Join(old, "pg_dump"), []byte("#!/bin/sh\necho 'pg_dump (PostgreSQL) 12.1'\n"), 0o700))
	wantRefusal(t, second(storage.WriteBackup(ctx, from, old, new(bytes.Buffer))), "PostgreSQL 12, which is too old")
}
