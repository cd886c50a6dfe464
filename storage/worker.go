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
	return s.SaveWorker(ctx, Worker{ID: id, Docker: docker, Examples: examples})
}

// Worker is a live worker, as it describes itself.
type Worker struct {
	ID string
	// Name is its host's.
	Name     string
	Docker   bool
	Examples []Example
	Slots    int
	// Draining says that it takes no more work.
	Draining bool
	// Warnings name the limits that its Docker engine can't enforce.
	Warnings []string
	// Only Workers fills in the rest. Busy counts the slots that are taken.
	Busy                   int
	StartedAt, HeartbeatAt time.Time
}

// SaveWorker is AnnounceWorker with all that an operator sees of it.
func (s *Store) SaveWorker(ctx context.Context, w Worker) error {
	_, err := s.pool.Exec(ctx, `
		INSERT INTO workers (id, name, docker, examples, slots, draining, warnings) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET name = $2, docker = $3, examples = $4, slots = $5, draining = $6, warnings = $7, heartbeat_at = now()`,
		w.ID, w.Name, w.Docker, array(w.Examples), w.Slots, w.Draining, array(w.Warnings))
	return wrap("announce the worker", err)
}

// Workers lists the live workers by name.
func (s *Store) Workers(ctx context.Context) ([]Worker, error) {
	workers, err := list[Worker](s.pool.Query(ctx, `
		SELECT id, name, docker, examples, slots, draining, warnings, coalesce(busy, 0), started_at, heartbeat_at
		FROM workers LEFT JOIN (SELECT worker_id, count(*) AS busy FROM held_slots GROUP BY 1) h ON worker_id = id ORDER BY name, id`))
	return workers, wrap("list the workers", err)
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

// RescueJobs puts back the jobs of these queues that a worker which is gone had begun at least the given
// time ago. River would wait out their timeouts, which are hours.
func (s *Store) RescueJobs(ctx context.Context, queues []string, silence time.Duration) error {
	_, err := s.pool.Exec(ctx, `
		UPDATE river_job j SET scheduled_at = now(), finalized_at = CASE WHEN attempt >= max_attempts THEN now() END,
			state = (CASE WHEN attempt >= max_attempts THEN 'discarded' ELSE 'available' END)::river_job_state
		WHERE state = 'running' AND queue = ANY ($1) AND greatest(attempted_at, pg_postmaster_start_time()) <= now() - $2::interval
		  AND NOT EXISTS (SELECT FROM workers w WHERE w.id = j.attempted_by[cardinality(j.attempted_by)])`, queues, silence)
	return wrap("rescue the jobs of dead workers", err)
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
