package storage

import (
	"context"
	"errors"
	"fmt"
)

// ErrOtherSchema means that the database's schema is not the one that this program knows.
var ErrOtherSchema = errors.New("the database's schema is not this program's")

// VerifySchema notices what another process did to the schema after Open: the error then wraps ErrOtherSchema.
func (s *Store) VerifySchema(ctx context.Context) error {
	known, err := latestVersion()
	if err != nil {
		return err
	}
	var version uint
	var dirty bool
	switch err := s.pool.QueryRow(ctx, `SELECT version, dirty FROM schema_migrations`).Scan(&version, &dirty); {
	case err != nil:
		return wrap("read the schema's version", err)
	case dirty:
		return fmt.Errorf("%w: migration %d has not finished", ErrOtherSchema, version)
	case version != known:
		return fmt.Errorf("%w: it is version %d, and the program knows %d", ErrOtherSchema, version, known)
	}
	return nil
}
