package storage

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/storage/internal/archive"
	"github.com/tertium-db/tertium/storage/internal/pgtool"
)

// WriteBackup writes a database as it is at one moment, while other processes go on. It needs no
// key and migrates nothing. binDir holds pg_dump; empty means PATH and the usual places.
// It returns the ID of the key that the backup's secrets are sealed under, or nothing if they are plain.
func WriteBackup(ctx context.Context, url, binDir string, out io.Writer) (keyID string, err error) {
	config, err := parseURL(url)
	if err != nil {
		return "", err
	}
	conn, err := pgx.ConnectConfig(ctx, config.ConnConfig)
	if err != nil {
		return "", fmt.Errorf("connect to the database: %w", err)
	}
	defer func() { _ = conn.Close(context.WithoutCancel(ctx)) }()
	pgDump, err := findClient(ctx, conn, binDir, "pg_dump", 0)
	if err != nil {
		return "", err
	}
	// pg_dump shares this transaction's snapshot, so the manifest is true of the dump.
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly})
	if err != nil {
		return "", err
	}
	manifest, snapshot, err := readManifest(ctx, tx)
	if err != nil {
		return "", err
	}
	manifest.DumpVersion = pgDump.Version
	return manifest.KeyID, archive.Write(out, manifest, func(out io.Writer) error {
		return pgDump.Run(ctx, pgtool.Variables(config.ConnConfig), nil, out, "--format=custom", "--no-password", "--snapshot="+snapshot)
	})
}

func readManifest(ctx context.Context, tx pgx.Tx) (m archive.Manifest, snapshot string, err error) {
	var ours bool
	err = tx.QueryRow(ctx, `SELECT to_regclass('installation') IS NOT NULL AND to_regclass('river_migration') IS NOT NULL`).Scan(&ours)
	if err == nil && !ours {
		return m, "", errors.New("the database holds no Tertium installation: check its name")
	}
	if err == nil {
		// An older schema has no column key_id.
		err = tx.QueryRow(ctx, `
			SELECT pg_export_snapshot(), now(), current_schema(), (SELECT version FROM schema_migrations), (`+queueVersionQuery+`),
			       coalesce(to_jsonb(i) ->> 'key_id', '')
			FROM installation i`).Scan(&snapshot, &m.Time, &m.Namespace, &m.SchemaVersion, &m.QueueVersion, &m.KeyID)
	}
	return m, snapshot, wrap("read the database's version", err)
}

// findClient finds a program that is no older than the server, nor than least.
func findClient(ctx context.Context, conn *pgx.Conn, binDir, program string, least int) (pgtool.Client, error) {
	var server int
	if err := conn.QueryRow(ctx, `SELECT current_setting('server_version_num')::integer / 10000`).Scan(&server); err != nil {
		return pgtool.Client{}, wrap("read the server's version", err)
	}
	return pgtool.Find(binDir, program, max(server, least))
}
