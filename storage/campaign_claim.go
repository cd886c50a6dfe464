package storage

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
)

// hasItsTurn is the condition on a queued campaign c that nothing in its lane goes before it.
// One that waits for its image holds up no other.
const hasItsTurn = `c.state = 'queued' AND c.not_before <= now() AND NOT EXISTS (
		SELECT FROM campaigns o WHERE o.target_id = c.target_id AND o.lane = c.lane AND o.state = 'running')`

const claiming = `state = 'running', started_at = coalesce(started_at, now()), claimed_at = now(), heartbeat_at = now()`

// ClaimCampaign moves a queued campaign to running, and reports whether it did. A target's
// campaigns run one at a time, oldest first, and so do those of each of its branches' commits.
func (s *Store) ClaimCampaign(ctx context.Context, team TeamID, id int64, workerID string) (bool, error) {
	err := affected(s.pool.Exec(ctx, `
		UPDATE campaigns c SET `+claiming+`, worker_id = $3
		WHERE team_id = $1 AND id = $2 AND `+hasItsTurn+` AND NOT EXISTS (
			SELECT FROM campaigns o WHERE o.target_id = c.target_id AND o.lane = c.lane
			AND o.state = 'queued' AND o.not_before <= now() AND o.id < c.id)`, team, id, workerID))
	if errors.Is(err, pgx.ErrNoRows) || violates(err, "campaigns_one_running") {
		return false, nil
	}
	return err == nil, wrap("claim the campaign", err)
}

// Ticket is a campaign's job in a worker's hands.
type Ticket struct {
	JobID    int64
	WorkerID string
	// Images says that the worker takes campaigns on images.
	Images bool
}

// ErrNotYet means that campaigns are queued, and none can start now.
var ErrNotYet = errors.New("no campaign has its turn")

// ClaimNext moves the campaign whose turn it is, in any team, to running. Each queued campaign has a
// job, and the two campaigns swap theirs if the ticket was another's, so the order of the jobs does not
// matter. The error wraps ErrNotFound if no queued campaign has the ticket's job, or else ErrNotYet.
func (s *Store) ClaimNext(ctx context.Context, ticket Ticket) (next Ref, err error) {
	err = s.withSlots(ctx, func(tx pgx.Tx) error {
		var holder, job int64
		if err := tx.QueryRow(ctx, `SELECT id FROM campaigns WHERE job_id = $1 AND state = 'queued'`, ticket.JobID).Scan(&holder); err != nil {
			return err
		}
		if err := affected(tx.Exec(ctx, `SELECT FROM campaigns WHERE id = $1 FOR NO KEY UPDATE SKIP LOCKED`, holder)); err != nil {
			return notYet(err)
		}
		err := tx.QueryRow(ctx, `
			`+waitingTeams+` SELECT c.team_id, id, job_id FROM campaigns c JOIN waiting s USING (team_id)
			WHERE `+hasItsTurn+` AND NOT `+outOfSlots+` AND (image = '' OR $1)
			ORDER BY `+fairOrder+` LIMIT 1 FOR NO KEY UPDATE OF c SKIP LOCKED`, ticket.Images).Scan(&next.Team, &next.ID, &job)
		if err != nil {
			return notYet(err)
		}
		if _, err := tx.Exec(ctx, `UPDATE campaigns SET job_id = $2 WHERE id = $1`, holder, job); err != nil {
			return err
		}
		_, err = tx.Exec(ctx, `UPDATE campaigns SET `+claiming+`, job_id = $2, worker_id = $3 WHERE id = $1`, next.ID, ticket.JobID, ticket.WorkerID)
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, `
			INSERT INTO usage (team_id, day, held, served_at) VALUES ($1, `+today+`, '0', clock_timestamp())
			ON CONFLICT (team_id) DO UPDATE SET served_at = excluded.served_at`, next.Team)
		return err
	})
	return next, wrap("claim a campaign", err)
}

// withSlots runs a transaction under the lock that orders all who hand out slots.
func (s *Store) withSlots(ctx context.Context, do func(pgx.Tx) error) error {
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, claimLock); err != nil {
			return err
		}
		return do(tx)
	})
}

func notYet(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return ErrNotYet
	}
	return err
}
