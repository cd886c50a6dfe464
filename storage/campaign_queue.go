package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
)

// NewCampaign is what a campaign is created from.
type NewCampaign struct {
	TargetID int64
	// Trigger says what started it, such as "manual".
	Trigger  string
	Duration time.Duration
	// Seed must be below 2^63.
	Seed uint64
	// Image is the image to test. Empty means the target's latest when the campaign starts.
	Image string
	// ImageWait is how long to wait for an image that is not there yet.
	ImageWait time.Duration
	// Change is the commit to put through the gate. Nil means none.
	Change *Change
	// Side names the branch or request whose image this is. It is empty for the main branch,
	// whose campaigns alone can fix and reopen its bugs.
	Side string
	// Workers is how many slots may share its length. Zero means one.
	Workers int
}

// Change is a pushed commit, or the head of a pull or merge request.
type Change struct {
	Revision
	// Before is the branch's previous head, and Earlier the commits in between, oldest first.
	Before  string
	Earlier []string
	// Again says that the commit was tested before, so that it replaces no other.
	Again bool
}

// Revision says which commit a campaign tests. Every field may be empty.
type Revision struct {
	SHA string
	// Subject is the first line of the commit's message, or the request's title.
	Subject string
	Branch  string
	// Request is the number of a pull or merge request.
	Request int
	// BaseSHA, BaseBranch and MergeBase say what it is based on, as far as that was told.
	BaseSHA    string
	BaseBranch string
	MergeBase  string
}

// Enqueue inserts a new row's job in the row's transaction, and returns the job's ID.
type Enqueue = func(tx pgx.Tx, id int64) (jobID int64, err error)

// CreateCampaign queues a campaign. enqueue inserts the job in the same transaction,
// so both exist or neither. A campaign on a change replaces those that still wait on its branch.
func (s *Store) CreateCampaign(ctx context.Context, team TeamID, c NewCampaign, enqueue Enqueue) (int64, error) {
	var id int64
	err := s.withTarget(ctx, team, c.TargetID, func(tx pgx.Tx) error {
		if err := checkRoom(ctx, tx, team); err != nil {
			return err
		}
		place, err := placeOf(ctx, tx, team, c)
		if err == nil {
			id, err = insertCampaign(ctx, tx, team, c, place, enqueue)
		}
		return err
	})
	return id, wrap("create the campaign", err)
}

// maxQueued bounds a team's part of the queue, whose length slows everyone's claims. Schedules can't pile up, and are exempt.
const maxQueued = 2000

// ErrQueueFull means that a team has too many campaigns queued. Its text is for that team.
var ErrQueueFull = fmt.Errorf("the team has %d campaigns queued: let some run, or cancel them", maxQueued)

func checkRoom(ctx context.Context, tx pgx.Tx, team TeamID) error {
	var queued int
	err := tx.QueryRow(ctx, `SELECT count(*) FROM campaigns WHERE team_id = $1 AND state = 'queued'`, team).Scan(&queued)
	if err == nil && queued >= maxQueued {
		return ErrQueueFull
	}
	return err
}

// place is where a campaign stands among its target's.
type place struct {
	position int64
	// late says that its branch is known to have moved on.
	late bool
	// lane holds campaigns that run one at a time.
	lane     string
	schedule int64
}

func placeOf(ctx context.Context, tx pgx.Tx, team TeamID, c NewCampaign) (p place, err error) {
	if c.Change == nil {
		return p, nil
	}
	if p.lane = "commits:" + c.Side; c.Side == "" {
		p.position, p.late, err = extendHistory(ctx, tx, team, c.TargetID, *c.Change)
		return p, err
	}
	err = tx.QueryRow(ctx, `
		SELECT coalesce((SELECT before_sha = $3 AND commit_sha <> $4 FROM deliveries
			WHERE target_id = $1 AND side = $2 AND campaign_id IS NOT NULL ORDER BY id DESC LIMIT 1), false)`,
		c.TargetID, c.Side, c.Change.SHA, c.Change.Before).Scan(&p.late)
	return p, err
}

func insertCampaign(ctx context.Context, tx pgx.Tx, team TeamID, c NewCampaign, p place, enqueue Enqueue) (id int64, err error) {
	var r Revision
	if c.Change != nil {
		r = c.Change.Revision
	}
	err = tx.QueryRow(ctx, `
		INSERT INTO campaigns (team_id, target_id, image, pinned, trigger, duration, seed, wait_until, side, position, lane, schedule_id,
			gated, commit_sha, commit_message, branch, request, base_sha, base_branch, merge_base, workers)
		SELECT team_id, id, coalesce(nullif($3, ''), image), $3 <> '' OR $12, $4, $5, $6, now() + $7, $8, $9, $10, nullif($11::bigint, 0),
			$12, $13, $14, $15, $16, $17, $18, $19, $20
		FROM targets WHERE team_id = $1 AND id = $2 RETURNING id`,
		team, c.TargetID, c.Image, c.Trigger, c.Duration, c.Seed, c.ImageWait, c.Side, p.position, p.lane, p.schedule,
		c.Change != nil, r.SHA, r.Subject, r.Branch, r.Request, r.BaseSHA, r.BaseBranch, r.MergeBase, max(1, c.Workers)).Scan(&id)
	if err != nil {
		return 0, err
	}
	if c.Change != nil && !p.late && !c.Change.Again {
		if err := dropWaiting(ctx, tx, c.TargetID, p.lane, id); err != nil {
			return 0, err
		}
	}
	return id, renewJob(ctx, tx, id, enqueue)
}

// dropWaiting cancels a lane's campaigns that have no image yet, in favour of a successor or of
// none. It spares those on the successor's own commit, since a CI job may be waiting for one.
func dropWaiting(ctx context.Context, tx pgx.Tx, targetID int64, lane string, successor int64) error {
	_, err := tx.Exec(ctx, `
		UPDATE campaigns SET replaced_by = $3, `+cancelling+`
		WHERE target_id = $1 AND lane = $2 AND (state = 'queued' OR state = 'running' AND image <> '' AND image_id = '')
		  AND commit_sha IS DISTINCT FROM (SELECT commit_sha FROM campaigns WHERE id = $3)`, targetID, lane, successor)
	return err
}

// withTarget runs a transaction under a target's lock, which orders all changes to its history and its bugs.
func (s *Store) withTarget(ctx context.Context, team TeamID, targetID int64, do func(pgx.Tx) error) error {
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if err := lockTarget(ctx, tx, team, targetID); err != nil {
			return err
		}
		return do(tx)
	})
}

func lockTarget(ctx context.Context, tx pgx.Tx, team TeamID, targetID int64) error {
	return affected(tx.Exec(ctx, `SELECT FROM targets WHERE team_id = $1 AND id = $2 FOR NO KEY UPDATE`, team, targetID))
}
