package storage

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
)

// CauseWorkerLost is the cause of a campaign that FailAbandoned ended.
const CauseWorkerLost = "worker-lost"

// ClaimCampaign moves a queued campaign to running, and reports whether it did.
// A target's campaigns run one at a time, oldest first.
func (s *Store) ClaimCampaign(ctx context.Context, team TeamID, id int64, workerID string) (bool, error) {
	err := affected(s.pool.Exec(ctx, `
		UPDATE campaigns c SET state = 'running', worker_id = $3, started_at = now(), heartbeat_at = now()
		WHERE team_id = $1 AND id = $2 AND state = 'queued' AND NOT EXISTS (
			SELECT FROM campaigns o WHERE o.target_id = c.target_id
			AND (o.state = 'running' OR o.state = 'queued' AND o.id < c.id))`, team, id, workerID))
	if errors.Is(err, pgx.ErrNoRows) || violates(err, "campaigns_one_running") {
		return false, nil
	}
	return err == nil, wrap("claim the campaign", err)
}

// Heartbeat records that a running campaign's worker lives, and reports whether
// it should stop. The error wraps ErrNotFound if the campaign is not running.
func (s *Store) Heartbeat(ctx context.Context, team TeamID, id int64) (cancel bool, err error) {
	err = s.pool.QueryRow(ctx, `
		UPDATE campaigns SET heartbeat_at = now() WHERE team_id = $1 AND id = $2 AND state = 'running'
		RETURNING cancel_requested`, team, id).Scan(&cancel)
	return cancel, wrap("record the campaign's heartbeat", err)
}

// SaveStart records the image that a running campaign tests, and whether it starts from a dialect.
func (s *Store) SaveStart(ctx context.Context, team TeamID, id int64, image, imageID string, warm bool) error {
	return wrap("record the campaign's start", affected(s.pool.Exec(ctx, `
		UPDATE campaigns SET image = $3, image_id = $4, warm = $5
		WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, image, imageID, warm)))
}

// SaveStats replaces a running campaign's figures.
func (s *Store) SaveStats(ctx context.Context, team TeamID, id int64, stats fuzz.Stats) error {
	return wrap("save the campaign's figures", affected(s.pool.Exec(ctx, `
		UPDATE campaigns SET stats = $3 WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, stats)))
}

// EndCampaign puts a running campaign in a final state. Failed, and no other state, takes a failure.
func (s *Store) EndCampaign(ctx context.Context, team TeamID, id int64, state CampaignState, f Failure) error {
	return wrap("end the campaign", affected(s.pool.Exec(ctx, `
		UPDATE campaigns SET state = $3, cause = $4, message = $5, log = $6, ended_at = now()
		WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, state, f.Cause, f.Message, f.Log)))
}

// FailAbandoned fails, in every team, the running campaigns without a heartbeat
// for the given time, and the queued ones whose job was lost before it claimed
// them. It returns how many there were. A database that has only just started
// proves nothing about its workers, so it must have been up for that time too.
func (s *Store) FailAbandoned(ctx context.Context, silence time.Duration) (int64, error) {
	tag, err := s.pool.Exec(ctx, `
		UPDATE campaigns c SET state = 'failed', cause = $2, ended_at = now(),
			message = 'The worker stopped answering. What it had found is kept. Start the campaign again.'
		WHERE `+abandoned, silence, CauseWorkerLost)
	return tag.RowsAffected(), wrap("fail abandoned campaigns", err)
}

// abandoned is the condition on a row c whose worker or job has been gone for the interval $1.
const abandoned = `pg_postmaster_start_time() <= now() - $1::interval AND (
	state = 'running' AND heartbeat_at <= now() - $1::interval
	OR state = 'queued' AND NOT EXISTS (
		SELECT FROM river_job j WHERE j.id = c.job_id AND j.finalized_at IS NULL
		AND (j.state <> 'running' OR j.attempted_at > now() - $1::interval)))`
