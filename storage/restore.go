package storage

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"

	"github.com/tertium-db/tertium/storage/internal/archive"
	"github.com/tertium-db/tertium/storage/internal/pgtool"
)

// Backup is a backup that is whole, and that this program and its keys can open.
type Backup struct{ archive *archive.Archive }

// ReadBackup reads what WriteBackup wrote, and checks it without touching a database.
// The error wraps ErrNoKey or ErrWrongKey if the keys don't open its secrets.
func ReadBackup(in io.Reader, keys Keys) (*Backup, error) {
	file, err := archive.Read(in)
	if err != nil {
		return nil, err
	}
	if err := checkManifest(file.Manifest, keys); err != nil {
		file.Close()
		return nil, fmt.Errorf("open the backup: %w", err)
	}
	return &Backup{file}, nil
}

func checkManifest(m archive.Manifest, keys Keys) error {
	queue, err := rivermigrate.New(riverpgxv5.New(nil), nil)
	if err != nil {
		return err
	}
	if err := checkVersion(m.SchemaVersion); err != nil {
		return err
	}
	if err := checkQueueVersion(queue, m.QueueVersion); err != nil {
		return err
	}
	_, err = keys.find(m.KeyID)
	return err
}

// Time is the moment that the backup shows.
func (b *Backup) Time() time.Time { return b.archive.Time }

// Close drops the backup's temporary copy.
func (b *Backup) Close() { b.archive.Close() }

// Restore fills an empty database in one transaction. The copy is a new installation, so that it
// leaves the original's containers alone. Opening it migrates it. binDir holds pg_restore and
// psql; empty means PATH and the usual places.
func (b *Backup) Restore(ctx context.Context, url, binDir string) error {
	config, err := parseURL(url)
	if err != nil {
		return err
	}
	return withMigrationLock(ctx, config.ConnConfig, func(conn *pgx.Conn) error {
		if err := checkEmpty(ctx, conn); err != nil {
			return err
		}
		pgRestore, err := findClient(ctx, conn, binDir, "pg_restore", b.archive.DumpVersion)
		if err != nil {
			return err
		}
		psql, err := findClient(ctx, conn, binDir, "psql", pgRestore.Version)
		if err != nil {
			return err
		}
		if err := b.load(ctx, pgRestore, psql, pgtool.Variables(config.ConnConfig)); err != nil {
			return fmt.Errorf("nothing was restored: %w", err)
		}
		return nil
	})
}

func checkEmpty(ctx context.Context, conn *pgx.Conn) error {
	var table string
	err := conn.QueryRow(ctx, `
		SELECT c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' ORDER BY 1 LIMIT 1`).Scan(&table)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return nil
	case err != nil:
		return wrap("look into the database", err)
	}
	return fmt.Errorf("the database is not empty (it has the table %s): restore into a new database or data folder, before serve has run on it", table)
}

// load passes pg_restore's script through psql, so that the new name is part of the transaction.
// A script that breaks off has no COMMIT.
func (b *Backup) load(ctx context.Context, pgRestore, psql pgtool.Client, env []string) error {
	ending := fmt.Sprintf("\nUPDATE %s SET id = replace(gen_random_uuid()::text, '-', '');\nCOMMIT;\n",
		pgx.Identifier{b.archive.Namespace, "installation"}.Sanitize())
	script, writer := io.Pipe()
	unpacked := make(chan error, 1)
	go func() {
		err := pgRestore.Run(ctx, nil, b.archive.Dump(), writer, "--file=-", "--no-owner", "--no-privileges", "--no-comments", "--no-tablespaces")
		unpacked <- err
		writer.CloseWithError(err)
	}()
	err := psql.Run(ctx, env, io.MultiReader(strings.NewReader("BEGIN;\n"), forOlderServers(script), strings.NewReader(ending)), nil,
		"--no-psqlrc", "--no-password", "--quiet", "--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse")
	_ = script.Close() // ends a pg_restore that psql no longer listens to
	if failure := <-unpacked; err == nil {
		return failure
	}
	return err
}

// forOlderServers drops a setting with which pg_restore 17 and later start a script, and which an older server refuses.
func forOlderServers(script io.Reader) io.Reader {
	const preamble = 1024
	buffered := bufio.NewReader(script)
	head, _ := buffered.Peek(preamble) // the script's error comes again with the next read
	kept := bytes.Replace(head, []byte("\nSET transaction_timeout = 0;"), nil, 1)
	_, _ = buffered.Discard(len(head))
	return io.MultiReader(bytes.NewReader(kept), buffered)
}
