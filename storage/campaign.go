package storage

import (
	"context"
	"time"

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
	Revision
	// Side names its branch or request, and is empty on the main branch.
	Side string
	// Position orders the main branch's campaigns by their commits.
	Position int64
	// Pinned says that its image was named when it was queued. It waits for that image until WaitUntil.
	Pinned    bool
	WaitUntil time.Time
	// Activity says what it waits for, or does besides searching.
	Activity string
	// Gated says that it puts its commit through the gate. Introduced counts the bugs that its base lacks.
	Gated      bool
	Gate       Gate
	GateReason string
	Introduced int
	// ReplacedBy is the campaign of the newer push that took its place, or zero.
	ReplacedBy int64
	// StatusError says why its commit's status could not be set.
	StatusError string
	// Workers is how many slots it may hold at once.
	Workers int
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

const campaignColumns = `
	c.id, c.target_id, t.name, c.state, c.trigger, c.duration, c.seed, c.image, c.image_id, c.warm, c.stats,
	(SELECT count(*) FROM sightings JOIN bugs b ON b.id = bug_id WHERE campaign_id = c.id AND b.state NOT IN ('intended', 'muted')),
	c.cancel_requested, c.created_at, c.started_at, c.ended_at,
	c.commit_sha, c.commit_message, c.branch, c.request, c.base_sha, c.base_branch, c.merge_base,
	c.side, c.position, c.pinned, c.wait_until, ` + activity + `, c.gated, c.gate, c.gate_reason,
	(SELECT count(*) FROM sightings WHERE campaign_id = c.id AND introduced), c.replaced_by, c.status_error, c.workers, c.cause, c.message`

const activity = `coalesce(CASE c.state WHEN 'queued' THEN (
	SELECT CASE WHEN ` + outOfHours + ` THEN 'Waiting for midnight UTC: the team has used its hours for today'
	            WHEN ` + outOfSlots + ` THEN 'Waiting for one of the team’s slots' END
	FROM standings s WHERE s.team_id = c.team_id) END, c.activity)`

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
	return wrap("cancel the campaign", affected(s.pool.Exec(ctx,
		`UPDATE campaigns SET `+cancelling+` WHERE team_id = $1 AND id = $2`, team, id)))
}

const cancelling = `
	cancel_requested = cancel_requested OR state IN ('queued', 'running'),
	ended_at = CASE state WHEN 'queued' THEN now() ELSE ended_at END,
	state = CASE state WHEN 'queued' THEN 'cancelled' ELSE state END`

// Outcome sums a campaign up for a machine that waits on it.
type Outcome string

// The outcomes. Only a campaign that tested to its end is clean.
const (
	OutcomePending  Outcome = "pending"
	OutcomeClean    Outcome = "clean"
	OutcomeBugs     Outcome = "bugs"
	OutcomeUntested Outcome = "untested"
)

// Outcome counts, for a campaign on a commit, only the bugs that its base lacks.
func (c Campaign) Outcome() Outcome {
	switch {
	case !c.State.Ended():
		return OutcomePending
	case c.Gate == GateFailed, !c.Gated && c.Bugs > 0:
		return OutcomeBugs
	case c.State == Finished && (!c.Gated || c.Gate == GatePassed):
		return OutcomeClean
	}
	return OutcomeUntested
}
