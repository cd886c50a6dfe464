package storage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
)

// CampaignState is where a campaign stands.
type CampaignState string

// The states of a campaign. The last three are final.
const (
	Queued    CampaignState = "queued"
	Running   CampaignState = "running"
	Finished  CampaignState = "finished"
	Cancelled CampaignState = "cancelled"
	Failed    CampaignState = "failed"
)

// Ended reports whether the state is final.
func (s CampaignState) Ended() bool { return s != Queued && s != Running }

// Campaign is one run of the engine on a target.
type Campaign struct {
	ID         int64
	TargetID   int64
	TargetName string
	State      CampaignState
	Trigger    string
	Duration   time.Duration
	Seed       uint64
	// Image is the reference as the team wrote it, and ImageID what it resolved to.
	Image   string
	ImageID string
	// Warm means that the campaign started from a saved dialect.
	Warm  bool
	Stats fuzz.Stats
	// Bugs counts the bugs that it saw, known ones included.
	Bugs            int
	CancelRequested bool
	CreatedAt       time.Time
	StartedAt       *time.Time
	EndedAt         *time.Time
	Failure
}

// Failure says why a campaign could not test. It is zero in every other state.
type Failure struct {
	// Cause is a short, stable name, and Message a sentence for people.
	Cause   string
	Message string
	// Log is the end of the container's log. Lists leave it out.
	Log string
}

// NewCampaign is what a campaign is created from.
type NewCampaign struct {
	TargetID int64
	// Trigger says what started it, such as "manual".
	Trigger  string
	Duration time.Duration
	// Seed must be below 2^63.
	Seed uint64
}

// CreateCampaign queues a campaign on the target's present image. enqueue inserts
// the job in the same transaction and returns its ID, so both exist or neither.
func (s *Store) CreateCampaign(ctx context.Context, team TeamID, c NewCampaign,
	enqueue func(tx pgx.Tx, campaignID int64) (jobID int64, err error),
) (int64, error) {
	var id int64
	err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		err := tx.QueryRow(ctx, `
			INSERT INTO campaigns (team_id, target_id, image, trigger, duration, seed)
			SELECT team_id, id, image, $3, $4, $5 FROM targets WHERE team_id = $1 AND id = $2
			RETURNING id`, team, c.TargetID, c.Trigger, c.Duration, c.Seed).Scan(&id)
		if err != nil {
			return err
		}
		job, err := enqueue(tx, id)
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, `UPDATE campaigns SET job_id = $3 WHERE team_id = $1 AND id = $2`, team, id, job)
		return err
	})
	return id, wrap("create the campaign", err)
}

const campaignColumns = `
	c.id, c.target_id, t.name, c.state, c.trigger, c.duration, c.seed, c.image, c.image_id, c.warm, c.stats,
	(SELECT count(*) FROM sightings WHERE campaign_id = c.id),
	c.cancel_requested, c.created_at, c.started_at, c.ended_at, c.cause, c.message`

// Campaign returns one campaign.
func (s *Store) Campaign(ctx context.Context, team TeamID, id int64) (Campaign, error) {
	campaign, err := one[Campaign](s.pool.Query(ctx, `
		SELECT `+campaignColumns+`, c.log FROM campaigns c JOIN targets t ON t.id = c.target_id
		WHERE c.team_id = $1 AND c.id = $2`, team, id))
	return campaign, wrap("read the campaign", err)
}

// Campaigns lists a target's campaigns, or with targetID zero the whole team's, newest first.
func (s *Store) Campaigns(ctx context.Context, team TeamID, targetID int64, page Page) ([]Campaign, error) {
	campaigns, err := list[Campaign](s.pool.Query(ctx, `
		SELECT `+campaignColumns+`, '' FROM campaigns c JOIN targets t ON t.id = c.target_id
		WHERE c.team_id = $1 AND ($2::bigint = 0 OR c.target_id = $2)
		ORDER BY c.id DESC OFFSET $3 LIMIT nullif($4, 0)`, team, targetID, page.Offset, page.Limit))
	return campaigns, wrap("list the campaigns", err)
}

// CancelCampaign cancels a queued campaign at once, and asks a running one's
// worker to stop. It leaves one that has ended as it is.
func (s *Store) CancelCampaign(ctx context.Context, team TeamID, id int64) error {
	return wrap("cancel the campaign", affected(s.pool.Exec(ctx, `
		UPDATE campaigns SET
			cancel_requested = cancel_requested OR state IN ('queued', 'running'),
			ended_at = CASE state WHEN 'queued' THEN now() ELSE ended_at END,
			state = CASE state WHEN 'queued' THEN 'cancelled' ELSE state END
		WHERE team_id = $1 AND id = $2`, team, id)))
}
