package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
)

// Sighting says that a campaign saw a bug.
type Sighting struct {
	CampaignID int64
	// Cases is zero if only the bug's own reproducer showed it.
	Cases     int64
	CreatedAt time.Time
}

// Sightings lists the campaigns that saw a bug, newest first.
func (s *Store) Sightings(ctx context.Context, team TeamID, bugID int64, page Page) ([]Sighting, error) {
	sightings, err := list[Sighting](s.pool.Query(ctx, `
		SELECT campaign_id, cases, created_at FROM sightings WHERE team_id = $1 AND bug_id = $2
		ORDER BY campaign_id DESC OFFSET $3 LIMIT nullif($4, 0)`, team, bugID, page.Offset, page.Limit))
	return sightings, wrap("list the sightings", err)
}

// witness is a running campaign in a transaction that may change its target's bugs.
type witness struct {
	tx   pgx.Tx
	team TeamID

	id, targetID, position int64
	image, imageID         string
	sha, side              string
	// leg is the number of the leg that reports.
	leg int
}

// testify runs a transaction under the lock of a running campaign's target.
func (s *Store) testify(ctx context.Context, team TeamID, campaignID int64, do func(witness) error) error {
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		w := witness{tx: tx, team: team, id: campaignID}
		err := tx.QueryRow(ctx, `SELECT target_id FROM campaigns WHERE team_id = $1 AND id = $2`, team, campaignID).Scan(&w.targetID)
		if err != nil {
			return err
		}
		if err := lockTarget(ctx, tx, team, w.targetID); err != nil {
			return err
		}
		err = tx.QueryRow(ctx, `
			SELECT position, image, image_id, commit_sha, side FROM campaigns WHERE id = $1 AND state = 'running' FOR SHARE`,
			campaignID).Scan(&w.position, &w.image, &w.imageID, &w.sha, &w.side)
		if err != nil {
			return err
		}
		return do(w)
	})
}

// sight counts a leg's cases of a bug, and returns how many of them are new.
func (w witness) sight(ctx context.Context, bugID, cases int64) (added int64, err error) {
	err = w.tx.QueryRow(ctx, `
		WITH old AS (SELECT coalesce((SELECT by_leg->>$5 FROM sightings WHERE bug_id = $2 AND campaign_id = $3)::bigint, 0) AS cases)
		INSERT INTO sightings (team_id, bug_id, campaign_id, cases, by_leg)
		SELECT $1, $2, $3, greatest($4 - cases, 0), jsonb_build_object($5::text, greatest($4, cases)) FROM old
		ON CONFLICT (bug_id, campaign_id) DO UPDATE SET cases = sightings.cases + excluded.cases, by_leg = sightings.by_leg || excluded.by_leg
		RETURNING greatest($4 - (SELECT cases FROM old), 0)`, w.team, bugID, w.id, cases, strconv.Itoa(w.leg)).Scan(&added)
	return added, err
}

// announce notes a happening in the bug's history, and tells the team of those on the main branch.
func (w witness) announce(ctx context.Context, bugID int64, entry Entry, event Event) error {
	entry.CampaignID = w.id
	if err := note(ctx, w.tx, w.team, bugID, entry); err != nil || w.side != "" {
		return err
	}
	return tell(ctx, w.tx, w.team, Message{Event: event, TargetID: w.targetID, BugID: bugID, CampaignID: w.id, SHA: entry.SHA})
}
