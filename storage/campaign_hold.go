package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
)

// Hold is a worker's hold on a running campaign. A campaign that is taken from a silent worker gets
// a new job, so if that worker comes back, each method that takes its Hold answers ErrNotFound.
type Hold struct {
	Ref
	JobID int64
}

const held = `team_id = $1 AND id = $2 AND job_id = $3 AND state = 'running'`

// withHold runs a transaction under a held campaign's lock, which comes before those of its legs.
func (s *Store) withHold(ctx context.Context, h Hold, do func(pgx.Tx) error) error {
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if err := affected(tx.Exec(ctx, `SELECT FROM campaigns WHERE `+held+` FOR NO KEY UPDATE`, h.Team, h.ID, h.JobID)); err != nil {
			return err
		}
		return do(tx)
	})
}

// Orders is what a worker learns with a heartbeat.
type Orders struct {
	// Cancel says that someone cancelled the campaign, and Yield that another needs the slot.
	Cancel, Yield bool
}

// Beat is Heartbeat for a hold. It also charges the time since the last one to the team.
func (s *Store) Beat(ctx context.Context, h Hold) (o Orders, err error) {
	var since time.Duration
	err = s.pool.QueryRow(ctx, `
		UPDATE campaigns SET heartbeat_at = now() WHERE `+held+`
		RETURNING cancel_requested, yielding, now() - (SELECT heartbeat_at FROM campaigns WHERE id = $2)`,
		h.Team, h.ID, h.JobID).Scan(&o.Cancel, &o.Yield, &since)
	if err == nil {
		err = s.charge(ctx, h.Team, since)
	}
	return o, wrap("record the campaign's heartbeat", err)
}

// Conclude is EndCampaign for a hold.
func (s *Store) Conclude(ctx context.Context, h Hold, state CampaignState, f Failure) error {
	return wrap("end the campaign", s.withHold(ctx, h, func(tx pgx.Tx) error { return conclude(ctx, tx, h.ID, state, f) }))
}

func conclude(ctx context.Context, tx pgx.Tx, id int64, state CampaignState, f Failure) error {
	if err := retireLegs(ctx, tx, id, everyLeg); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `
		WITH unneeded AS (DELETE FROM briefings WHERE campaign_id = $1)
		UPDATE campaigns SET state = $2, cause = $3, message = $4, log = $5, activity = '', ended_at = now() WHERE id = $1`,
		id, state, f.Cause, f.Message, f.Log)
	return err
}

// HandBack puts a campaign back in the queue, to go on where it stands, and says why. Its job must
// be put back too. One that was cancelled meanwhile ends.
func (s *Store) HandBack(ctx context.Context, h Hold, why string) error {
	return wrap("hand the campaign back", s.withHold(ctx, h, func(tx pgx.Tx) error { return requeue(ctx, tx, h.ID, why) }))
}

func requeue(ctx context.Context, tx pgx.Tx, id int64, why string) error {
	if err := retireLegs(ctx, tx, id, everyLeg); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `
		UPDATE campaigns SET activity = $2, worker_id = NULL, yielding = false, queued_at = now(),
			state = CASE WHEN cancel_requested THEN 'cancelled' ELSE 'queued' END, ended_at = CASE WHEN cancel_requested THEN now() END
		WHERE id = $1`, id, why)
	return err
}

// maxLosses keeps a campaign that brings its workers down from doing so for ever.
const maxLosses = 4

// Retry is HandBack after a fault of the worker's own, with a new job. If that has
// happened several times in a row, the campaign fails with f.
func (s *Store) Retry(ctx context.Context, h Hold, f Failure, enqueue Enqueue) error {
	return wrap("queue the campaign again", s.withHold(ctx, h, func(tx pgx.Tx) error { return retry(ctx, tx, h.ID, f, enqueue) }))
}

func retry(ctx context.Context, tx pgx.Tx, id int64, f Failure, enqueue Enqueue) error {
	var hopeless bool
	err := tx.QueryRow(ctx, `
		UPDATE campaigns SET losses = CASE WHEN heartbeat_at > claimed_at + `+stint+` THEN 1 ELSE losses + 1 END WHERE id = $1
		RETURNING losses >= $2 AND NOT cancel_requested`, id, maxLosses).Scan(&hopeless)
	if err != nil {
		return err
	}
	if hopeless {
		return conclude(ctx, tx, id, Failed, f)
	}
	if err := requeue(ctx, tx, id, "Its worker failed. Waiting to go on"); err != nil {
		return err
	}
	return renewJob(ctx, tx, id, enqueue)
}

func renewJob(ctx context.Context, tx pgx.Tx, id int64, enqueue Enqueue) error {
	job, err := enqueue(tx, id)
	if err == nil {
		_, err = tx.Exec(ctx, `UPDATE campaigns SET job_id = $2 WHERE id = $1`, id, job)
	}
	return err
}

var lostWorkers = Failure{
	Cause:   CauseWorkerLost,
	Message: fmt.Sprintf("Its worker stopped answering, %d times in a row. What it had found is kept. Start the campaign again.", maxLosses),
}

// RequeueAbandoned puts back in the queue the campaigns that FailAbandoned would fail, and returns how many
// of them were running. It also ends the extra legs that have been silent for as long.
func (s *Store) RequeueAbandoned(ctx context.Context, silence time.Duration, enqueue Enqueue) (lost int, err error) {
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		campaigns, err := list[struct {
			ID                 int64
			Running, Abandoned bool
		}](tx.Query(ctx, `
			SELECT id, state = 'running', `+abandoned+` FROM campaigns c WHERE (state = 'running' OR state = 'queued') AND (`+abandoned+`
				OR pg_postmaster_start_time() <= now() - $1::interval
				AND id IN (SELECT campaign_id FROM legs WHERE extra AND heartbeat_at <= now() - $1::interval))
			FOR NO KEY UPDATE SKIP LOCKED`, silence))
		for _, c := range campaigns {
			switch {
			case !c.Abandoned:
				err = retireLegs(ctx, tx, c.ID, func(l liveLeg) bool { return l.Extra && l.Silence >= silence })
			case c.Running:
				lost, err = lost+1, retry(ctx, tx, c.ID, lostWorkers, enqueue)
			default:
				err = renewJob(ctx, tx, c.ID, enqueue)
			}
			if err != nil {
				break
			}
		}
		return err
	})
	return lost, wrap("queue abandoned campaigns again", err)
}
