package storage

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// sealedTable is a table with secrets. Each has the trigger require_sealed on the same columns.
type sealedTable struct {
	idColumn string
	// blank returns the secrets of a new row to read into.
	blank func() secrets
}

var sealedTables = []sealedTable{
	{"id", func() secrets { return new(Target).secrets() }},
	{"id", func() secrets { return new(Target).testSecrets() }},
	{"id", func() secrets { return new(RegistryLogin).secrets() }},
	{"target_id", func() secrets { return new(Repository).secrets() }},
	{"id", func() secrets { return new(Channel).secrets() }},
}

// admitKeys refuses keys that don't open a sealed database, and seals a plain one if there is a key.
// The caller holds the migration lock.
func admitKeys(ctx context.Context, conn *pgx.Conn, keys Keys) error {
	id, err := keyID(ctx, conn)
	if err != nil {
		return wrap("read the key's ID", err)
	}
	if id == "" && keys.all != nil {
		return wrap("seal the secrets", reseal(ctx, conn, keys))
	}
	_, err = keys.find(id)
	return err
}

// RotateKey seals every secret anew under the first of the store's keys, all or none, while other
// processes go on. It reloads the keys first, and refuses if one of those processes lacks that key.
func (s *Store) RotateKey(ctx context.Context) error {
	if *s.reload != nil {
		if err := s.reloadKeys(); err != nil {
			return err
		}
	}
	keys := s.Keys()
	if keys.all == nil {
		return ErrNoKey
	}
	return wrap("rotate the key", withMigrationLock(ctx, s.pool.Config().ConnConfig, func(conn *pgx.Conn) error {
		if err := checkEveryProcessHas(ctx, conn, keys.all[0]); err != nil {
			return err
		}
		return reseal(ctx, conn, keys)
	}))
}

// reseal puts the database under the first key.
func reseal(ctx context.Context, conn *pgx.Conn, keys Keys) error {
	const lockNotAvailable = "55P03"
	for {
		err := pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error { return resealTables(ctx, tx, keys) })
		if refusal, ok := errors.AsType[*pgconn.PgError](err); !ok || refusal.Code != lockNotAvailable {
			return err
		}
	}
}

func resealTables(ctx context.Context, tx pgx.Tx, keys Keys) error {
	var names []string
	for _, table := range sealedTables {
		names = append(names, table.blank().table)
	}
	tables := strings.Join(names, ", ")
	// Readers go on. It gives way before PostgreSQL looks for a deadlock, so that no writer is the victim of one.
	if _, err := tx.Exec(ctx, `SET LOCAL lock_timeout = '150ms'; LOCK `+tables+` IN EXCLUSIVE MODE`); err != nil {
		return err
	}
	was, err := keyID(ctx, tx)
	if err != nil {
		return err
	}
	current := keys.all[0]
	if _, err := tx.Exec(ctx, `UPDATE installation SET key_id = $1`, current.id); err != nil {
		return err
	}
	for _, table := range sealedTables {
		err := table.rewrite(ctx, tx, func(at spot, value string) (text string, err error) {
			if text = value; was != "" {
				text, err = keys.open(at, value)
			}
			return current.seal(at, text), err
		})
		if err != nil {
			return err
		}
	}
	// The planner's statistics hold samples of the old values.
	_, err = tx.Exec(ctx, `ANALYZE (SKIP_LOCKED) `+tables)
	return err
}

func (t sealedTable) rewrite(ctx context.Context, tx pgx.Tx, to func(spot, string) (string, error)) error {
	shape := t.blank()
	var columns, assignments []string
	for i, field := range shape.fields {
		columns = append(columns, field.column)
		assignments = append(assignments, field.column+" = $"+strconv.Itoa(i+3))
	}
	update := fmt.Sprintf(`UPDATE %s SET %s WHERE team_id = $1 AND %s = $2`, shape.table, strings.Join(assignments, ", "), t.idColumn)
	rows, err := tx.Query(ctx, fmt.Sprintf(`SELECT team_id, %s, %s FROM %s`, t.idColumn, strings.Join(columns, ", "), shape.table))
	if err != nil {
		return err
	}
	defer rows.Close()
	var batch pgx.Batch
	for rows.Next() {
		var ref Ref
		row := t.blank()
		values := []any{&ref.Team, &ref.ID}
		for _, field := range row.fields {
			if field.text != nil {
				values = append(values, field.text)
			} else {
				values = append(values, field.list)
			}
		}
		if err := rows.Scan(values...); err != nil {
			return err
		}
		if err := row.convert(ref.Team, to); err != nil {
			return fmt.Errorf("row %d: %w", ref.ID, err)
		}
		batch.Queue(update, values...)
	}
	if err := rows.Err(); err != nil {
		return err
	}
	return tx.SendBatch(ctx, &batch).Close()
}
