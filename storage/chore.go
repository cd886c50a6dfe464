package storage

import (
	"context"
	"time"
)

// TakeChore reports whether the caller should do a chore that all processes share: none has begun it within the pause.
func (s *Store) TakeChore(ctx context.Context, name string, pause time.Duration) (bool, error) {
	taken, err := s.pool.Exec(ctx, `
		INSERT INTO chores (name, begun_at) VALUES ($1, now())
		ON CONFLICT (name) DO UPDATE SET begun_at = now() WHERE chores.begun_at <= now() - $2::interval`, name, pause)
	return taken.RowsAffected() > 0, wrap("take a chore", err)
}
