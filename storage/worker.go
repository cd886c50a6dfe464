package storage

import (
	"context"
	"time"
)

// Fleet is what the live workers can do between them.
type Fleet struct {
	Workers int
	// Docker means that at least one has a Docker engine.
	Docker bool
	// Examples are the test images that their engines hold, by name.
	Examples []Example
}

// Example is a test image, with the settings that reach its DBMS.
type Example struct {
	Image  string `json:"image"`
	DSN    string `json:"dsn"`
	Preset string `json:"preset"`
}

// AnnounceWorker records that a worker lives, and what it can do.
func (s *Store) AnnounceWorker(ctx context.Context, id string, docker bool, examples []Example) error {
	_, err := s.pool.Exec(ctx, `
		INSERT INTO workers (id, docker, examples) VALUES ($1, $2, $3)
		ON CONFLICT (id) DO UPDATE SET docker = $2, examples = $3, heartbeat_at = now()`, id, docker, array(examples))
	return wrap("announce the worker", err)
}

// RemoveWorker forgets a worker that is stopping.
func (s *Store) RemoveWorker(ctx context.Context, id string) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM workers WHERE id = $1`, id)
	return wrap("remove the worker", err)
}

// RemoveSilentWorkers forgets the workers that have not announced themselves for the given time.
func (s *Store) RemoveSilentWorkers(ctx context.Context, silence time.Duration) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM workers WHERE heartbeat_at <= now() - $1::interval`, silence)
	return wrap("remove silent workers", err)
}

// Fleet sums up the workers.
func (s *Store) Fleet(ctx context.Context) (Fleet, error) {
	fleet, err := one[Fleet](s.pool.Query(ctx, `
		SELECT count(*), coalesce(bool_or(docker), false), (
			SELECT coalesce(jsonb_agg(e ORDER BY e->>'image'), '[]') FROM (
				SELECT DISTINCT ON (e->>'image') e FROM workers, jsonb_array_elements(examples) e) images)
		FROM workers`))
	return fleet, wrap("read the workers", err)
}
