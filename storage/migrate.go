package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync"

	"github.com/golang-migrate/migrate/v4"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"

	"github.com/tertium-db/tertium/migrations"
)

// The advisory locks. The first is "tertium" in ASCII.
const (
	migrationLock int64 = 0x7465727469756d + iota
	outboxLock
	claimLock
)

var errNewer = errors.New("the database is newer than this program: upgrade tertium")

// withMigrationLock keeps other processes from starting, migrating or changing the key while work runs.
func withMigrationLock(ctx context.Context, config *pgx.ConnConfig, work func(*pgx.Conn) error) error {
	// The lock has a connection of its own, so that closing it is what unlocks.
	lock, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return fmt.Errorf("connect to the database: %w", err)
	}
	defer func() { _ = lock.Close(context.WithoutCancel(ctx)) }()
	if _, err := lock.Exec(ctx, `SELECT pg_advisory_lock($1)`, migrationLock); err != nil {
		return fmt.Errorf("wait for other processes' migrations: %w", err)
	}
	return work(lock)
}

// upgrade applies the platform's migrations and River's, and admits the keys, under one lock.
func upgrade(ctx context.Context, pool *pgxpool.Pool, keys Keys) error {
	return withMigrationLock(ctx, pool.Config().ConnConfig, func(conn *pgx.Conn) error {
		if err := upgradePlatform(ctx, conn); err != nil {
			return fmt.Errorf("migrate the database: %w", err)
		}
		if err := upgradeQueue(ctx, pool); err != nil {
			return fmt.Errorf("migrate the job queue: %w", err)
		}
		return admitKeys(ctx, conn, keys)
	})
}

func upgradePlatform(ctx context.Context, conn *pgx.Conn) error {
	files, err := iofs.New(migrations.Files, ".")
	if err != nil {
		return err
	}
	db := stdlib.OpenDB(*conn.Config())
	defer func() { _ = db.Close() }()
	// This waits for a migration that the server still runs for a killed process.
	driver, err := migratepgx.WithInstance(db, &migratepgx.Config{})
	if err != nil {
		return err
	}
	defer func() { _ = driver.Close() }()

	version, dirty, err := driver.Version()
	if err != nil {
		return err
	}
	if err := checkVersion(version); err != nil {
		return err
	}
	if dirty {
		if err := settleDirty(ctx, conn, driver, version); err != nil {
			return err
		}
	}
	migrator, err := migrate.NewWithInstance("iofs", files, "pgx", &atomicDriver{Driver: driver})
	if err != nil {
		return err
	}
	if err := migrator.Up(); !errors.Is(err, migrate.ErrNoChange) {
		return err
	}
	return nil
}

func checkVersion(version int) error {
	latest, err := latestVersion()
	if err == nil && version > int(latest) {
		return fmt.Errorf("%w (its schema is version %d, and the program knows %d)", errNewer, version, latest)
	}
	return err
}

// latestVersion is that of the last migration in this program.
var latestVersion = sync.OnceValues(func() (uint, error) {
	files, err := iofs.New(migrations.Files, ".")
	if err != nil {
		return 0, err
	}
	var latest uint
	next, err := files.First()
	for ; err == nil; next, err = files.Next(latest) {
		latest = next
	}
	if errors.Is(err, fs.ErrNotExist) {
		return latest, nil
	}
	return 0, err
})

func upgradeQueue(ctx context.Context, pool *pgxpool.Pool) error {
	migrator, err := rivermigrate.New(riverpgxv5.New(pool), nil)
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return err
	}
	var version int
	if err := pool.QueryRow(ctx, queueVersionQuery).Scan(&version); err != nil {
		return err
	}
	return checkQueueVersion(migrator, version)
}

const queueVersionQuery = `SELECT max(version) FROM river_migration WHERE line = 'main'`

func checkQueueVersion(migrator *rivermigrate.Migrator[pgx.Tx], version int) error {
	if known := migrator.AllVersions(); version > known[len(known)-1].Version {
		return errNewer
	}
	return nil
}
