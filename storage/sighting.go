package storage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
)

// Sighting says that a campaign saw a bug.
type Sighting struct {
	CampaignID int64
	Cases      int64
	CreatedAt  time.Time
}

// RecordBug files a bug that a running campaign reports. The target has one entry
// per key, which keeps the best reproducer: a reliable one before a flaky one,
// then the smaller. Recording the same report twice changes nothing.
func (s *Store) RecordBug(ctx context.Context, team TeamID, campaignID int64, bug fuzz.Bug) error {
	return wrap("record the bug", pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		var (
			targetID, bugID int64
			image, imageID  string
		)
		// The lock keeps the target's next campaign from starting without this bug.
		err := tx.QueryRow(ctx, `
			SELECT target_id, image, image_id FROM campaigns
			WHERE team_id = $1 AND id = $2 AND state = 'running' FOR SHARE`,
			team, campaignID).Scan(&targetID, &image, &imageID)
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, upsertBug, team, targetID, bug.Key, bug.Kind, array(bug.Features), bug.Symptom,
			bug.Oracle, bug.Title, bug.Reproducer, bug.Statements, bug.Original, array(bug.Variants),
			bug.Rank, bug.RankReason, bug.Replays, bug.Failures, bug.Outcome, bug.Log, image, imageID)
		if err != nil {
			return err
		}
		err = tx.QueryRow(ctx, `
			INSERT INTO sightings (team_id, bug_id, campaign_id, cases)
			SELECT team_id, id, $4, $5 FROM bugs WHERE team_id = $1 AND target_id = $2 AND key = $3
			ON CONFLICT (bug_id, campaign_id) DO UPDATE SET cases = greatest(sightings.cases, excluded.cases)
			RETURNING bug_id`, team, targetID, bug.Key, campaignID, int64(bug.Duplicates)+1).Scan(&bugID)
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, `
			UPDATE bugs b SET duplicates = s.cases - 1,
				last_seen_at = CASE WHEN s.cases - 1 > b.duplicates THEN now() ELSE b.last_seen_at END,
				variants = array(SELECT v FROM unnest(b.variants || $3::text[]) WITH ORDINALITY u (v, n)
				                 GROUP BY v ORDER BY min(n) LIMIT $4)
			FROM (SELECT sum(cases) AS cases FROM sightings WHERE bug_id = $2) s
			WHERE team_id = $1 AND id = $2`, team, bugID, array(bug.Variants), MaxVariants)
		return err
	}))
}

// MaxVariants is how many differing cases a bug keeps besides its reproducer.
const MaxVariants = 8

// upsertBug replaces everything that describes the reproducer together, so that
// the title, the results and the image always belong to the one that is shown.
// Of two reproducers that are equally good, it keeps the one that it has, and
// takes that one's latest rank.
const upsertBug = `
	INSERT INTO bugs AS b (team_id, target_id, key, kind, features, symptom, oracle, title, reproducer, statements,
		original, variants, rank, rank_reason, replays, failures, outcome, log, image, image_id)
	VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20)
	ON CONFLICT (target_id, key) DO UPDATE SET
		(kind, features, symptom, oracle, title, reproducer, statements, original, rank, rank_reason,
		 replays, failures, outcome, log, image, image_id) =
		($4, $5, $6, $7, $8, $9, $10, $11, $13, $14, $15, $16, $17, $18, $19, $20)
	WHERE excluded.reproducer = b.reproducer
	   OR (excluded.failures < excluded.replays, excluded.statements, length(excluded.reproducer))
	    < (b.failures < b.replays, b.statements, length(b.reproducer))`

// Sightings lists the campaigns that saw a bug, newest first.
func (s *Store) Sightings(ctx context.Context, team TeamID, bugID int64, page Page) ([]Sighting, error) {
	sightings, err := list[Sighting](s.pool.Query(ctx, `
		SELECT campaign_id, cases, created_at FROM sightings WHERE team_id = $1 AND bug_id = $2
		ORDER BY campaign_id DESC OFFSET $3 LIMIT nullif($4, 0)`, team, bugID, page.Offset, page.Limit))
	return sightings, wrap("list the sightings", err)
}
