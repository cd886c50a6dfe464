// Package storage keeps the platform's data in PostgreSQL, one file per entity.
// Every method on a team's data takes the team, and answers ErrNotFound for
// another team's. Only the workers' housekeeping looks across teams.
package storage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

var (
	// ErrNotFound means that the team has no such row.
	ErrNotFound = errors.New("not found")
	// ErrTaken means that an email address or a target's name is in use.
	ErrTaken = errors.New("already in use")
)

// TeamID names a team. It has its own type so that no other ID can take its place.
type TeamID int64

// Store is the platform's database. It is safe for concurrent use.
type Store struct {
	pool *pgxpool.Pool
	keys atomic.Pointer[Keys]
	// reload is a pointer so that a Store stays comparable.
	reload *func() (Keys, error)
}

// Options say how a database is opened.
type Options struct {
	// Keys seal the secrets. A plain database is sealed under the first, and a sealed one must
	// be under one of them. With none, a plain database stays plain and a sealed one is refused.
	Keys Keys
	// ReloadKeys is called when the database turns out to be under a key that the store lacks,
	// as after another process's RotateKey. Nil means that the keys never change.
	ReloadKeys func() (Keys, error)
}

// defaultPoolSize leaves room for pages beside the job queue's listener and the heartbeats.
const defaultPoolSize = 16

// Open is OpenWith without a key.
func Open(ctx context.Context, url string) (*Store, error) { return OpenWith(ctx, url, Options{}) }

// OpenWith connects to a database and brings its schema up to date. Several processes may do so
// at once. A database newer than the program is refused, and so is one that the keys don't open,
// with an error that wraps ErrNoKey or ErrWrongKey.
func OpenWith(ctx context.Context, url string, options Options) (*Store, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	if options.ReloadKeys == nil {
		config.AfterConnect = options.Keys.announce
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("connect to the database: %w", err)
	}
	if err := upgrade(ctx, pool, options.Keys); err != nil {
		pool.Close()
		return nil, err
	}
	store := &Store{pool: pool, reload: &options.ReloadKeys}
	store.keys.Store(&options.Keys)
	return store, nil
}

func parseURL(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The parser's message quotes the URL, and may miss a malformed one's password.
		return nil, errors.New("the database URL is malformed: write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE")
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 10 * time.Second
	}
	// Only a single connection's parser leaves the pool's settings to be seen.
	if single, err := pgx.ParseConfig(url); err == nil && single.RuntimeParams["pool_max_conns"] == "" {
		config.MaxConns = max(config.MaxConns, defaultPoolSize)
	}
	return config, nil
}

// Close waits for the queries in flight, and disconnects.
func (s *Store) Close() { s.pool.Close() }

// Pool returns the connections, which the job queue shares.
func (s *Store) Pool() *pgxpool.Pool { return s.pool }

// Installation returns the random name that all processes on this database share.
func (s *Store) Installation(ctx context.Context) (string, error) {
	var id string
	err := s.pool.QueryRow(ctx, `SELECT id FROM installation`).Scan(&id)
	return id, wrap("read the installation's name", err)
}

// Page selects a part of a list.
type Page struct {
	Offset int
	// Limit is the most rows to return. Zero means all.
	Limit int
}

// wrap names the failed operation, and turns the driver's errors into this package's.
func wrap(operation string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, pgx.ErrNoRows):
		err = ErrNotFound
	case violates(err, "users_email_taken"), violates(err, "targets_name_taken"):
		err = ErrTaken
	}
	return fmt.Errorf("%s: %w", operation, err)
}

// Transient reports whether a method's error may pass by itself, as when the database restarts.
func Transient(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		// The classes are: connection, rollback, resources, and intervention.
		return slices.Contains([]string{"08", "40", "53", "57"}, refusal.Code[:min(2, len(refusal.Code))])
	}
	return err != nil && !errors.Is(err, ErrNotFound) && !errors.Is(err, ErrNotYet)
}

func violates(err error, constraint string) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.ConstraintName == constraint
}

// affected turns a statement that changed no row into pgx.ErrNoRows.
func affected(tag pgconn.CommandTag, err error) error {
	if err == nil && tag.RowsAffected() == 0 {
		return pgx.ErrNoRows
	}
	return err
}

// list reads every row into a struct whose fields stand in the order of the columns.
func list[T any](rows pgx.Rows, err error) ([]T, error) {
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, pgx.RowToStructByPos[T])
}

// one is list for a query of a single row.
func one[T any](rows pgx.Rows, err error) (T, error) {
	if err != nil {
		var zero T
		return zero, err
	}
	return pgx.CollectOneRow(rows, pgx.RowToStructByPos[T])
}

// array keeps a nil slice from being stored as NULL.
func array[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
