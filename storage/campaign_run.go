package storage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
)

// CauseWorkerLost is the cause of a campaign that was given up because its workers died.
const CauseWorkerLost = "worker-lost"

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
		UPDATE campaigns SET image = $3, image_id = $4, warm = $5, activity = ''
		WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, image, imageID, warm)))
}

// AimCampaign settles what a running campaign tests, and returns it. One that names no image takes
// that of the main branch's latest tested commit, or the target's own if that was edited since.
// One that has searched keeps its image.
func (s *Store) AimCampaign(ctx context.Context, team TeamID, id int64) (Campaign, error) {
	_, err := s.pool.Exec(ctx, `
		UPDATE campaigns c SET position = coalesce(head.position, 0),
			image = CASE WHEN c.pinned THEN c.image WHEN head.follow THEN head.image ELSE t.image END,
			commit_sha = CASE WHEN head.follow AND NOT c.pinned THEN head.commit_sha ELSE '' END,
			commit_message = CASE WHEN head.follow AND NOT c.pinned THEN head.commit_message ELSE '' END
		FROM targets t LEFT JOIN LATERAL (
			SELECT position, image, commit_sha, commit_message, created_at > t.image_since AS follow FROM campaigns
			WHERE target_id = t.id AND side = '' AND gated AND gate <> '' ORDER BY position DESC, id DESC LIMIT 1) head ON true
		WHERE c.team_id = $1 AND c.id = $2 AND t.id = c.target_id AND c.state = 'running' AND NOT c.gated AND c.side = '' AND c.legs = 0`, team, id)
	if err != nil {
		return Campaign{}, wrap("choose the campaign's image", err)
	}
	return s.Campaign(ctx, team, id)
}

// SaveActivity records what a running campaign does besides searching.
func (s *Store) SaveActivity(ctx context.Context, team TeamID, id int64, activity string) error {
	return wrap("save the campaign's activity", affected(s.pool.Exec(ctx,
		`UPDATE campaigns SET activity = $3 WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, activity)))
}

// PostponeCampaign puts a running campaign back in the queue for a while, and says why.
// One that was cancelled meanwhile ends.
func (s *Store) PostponeCampaign(ctx context.Context, team TeamID, id int64, pause time.Duration, why string) error {
	return wrap("postpone the campaign", affected(s.pool.Exec(ctx, `
		UPDATE campaigns SET not_before = now() + $3, activity = $4, worker_id = NULL, yielding = false,
			started_at = CASE WHEN legs > 0 THEN started_at END,
			told_state = CASE activity WHEN $4 THEN told_state ELSE '' END,
			state = CASE WHEN cancel_requested THEN 'cancelled' ELSE 'queued' END, ended_at = CASE WHEN cancel_requested THEN now() END
		WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, pause, why)))
}

// SaveStats replaces a running campaign's figures.
func (s *Store) SaveStats(ctx context.Context, team TeamID, id int64, stats fuzz.Stats) error {
	return wrap("save the campaign's figures", affected(s.pool.Exec(ctx, `
		UPDATE campaigns SET stats = $3 WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, stats)))
}

// EndCampaign puts a running campaign in a final state. Failed, and no other state, takes a failure.
func (s *Store) EndCampaign(ctx context.Context, team TeamID, id int64, state CampaignState, f Failure) error {
	return wrap("end the campaign", s.withCampaign(ctx, Ref{team, id}, func(tx pgx.Tx) error { return conclude(ctx, tx, id, state, f) }))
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
