package storage

import (
	"context"
	"time"
)

// What an operator sees across teams. None of it tells of a bug, a commit or a target's settings.

// TeamSummary is a team's size, its quota and its use.
type TeamSummary struct {
	ID   TeamID
	Name string
	// Owner is the address of its longest-standing owner.
	Owner            string
	Members, Targets int
	Standing
}

const selectTeamSummaries = `
	SELECT t.id, t.name, coalesce((
			SELECT u.email FROM memberships m JOIN users u ON u.id = m.user_id
			WHERE m.team_id = t.id AND m.role = 'owner' ORDER BY m.created_at, u.id LIMIT 1), ''),
		(SELECT count(*) FROM memberships WHERE team_id = t.id), (SELECT count(*) FROM targets WHERE team_id = t.id),
		s.slots, s.hours, s.own, s.holding, s.held_today
	FROM teams t JOIN standings s ON s.team_id = t.id `

// TeamSummaries lists all teams, from the one that has used the most today.
func (s *Store) TeamSummaries(ctx context.Context, page Page) ([]TeamSummary, error) {
	teams, err := list[TeamSummary](s.pool.Query(ctx,
		selectTeamSummaries+`ORDER BY s.held_today DESC, lower(t.name), t.id OFFSET $1 LIMIT nullif($2, 0)`, page.Offset, page.Limit))
	return teams, wrap("list the teams", err)
}

// TeamSummary returns one line of TeamSummaries.
func (s *Store) TeamSummary(ctx context.Context, team TeamID) (TeamSummary, error) {
	summary, err := one[TeamSummary](s.pool.Query(ctx, selectTeamSummaries+`WHERE t.id = $1`, team))
	return summary, wrap("read the team", err)
}

// OpenCampaign is a campaign that runs or is queued.
type OpenCampaign struct {
	ID                   int64
	TeamID               TeamID
	TeamName, TargetName string
	State                CampaignState
	Trigger              string
	Duration             time.Duration
	// Workers are the names of those on which it holds a slot.
	Workers []string
	// Since is when it started to run, or joined the queue.
	Since time.Time
}

// OpenCampaigns lists every team's running campaigns and then the queued ones, each oldest first.
func (s *Store) OpenCampaigns(ctx context.Context, page Page) ([]OpenCampaign, error) {
	campaigns, err := list[OpenCampaign](s.pool.Query(ctx, `
		SELECT c.id, c.team_id, team.name, t.name, c.state, c.trigger, c.duration,
			ARRAY(SELECT DISTINCT w.name FROM held_slots h JOIN workers w ON w.id = h.worker_id WHERE h.campaign_id = c.id ORDER BY 1),
			CASE WHEN c.state = 'running' THEN coalesce(c.started_at, c.queued_at) ELSE c.queued_at END
		FROM (SELECT * FROM campaigns WHERE state = 'running' OR state = 'queued' ORDER BY state = 'queued', id OFFSET $1 LIMIT nullif($2, 0)) c
		JOIN teams team ON team.id = c.team_id JOIN targets t ON t.id = c.target_id ORDER BY c.state = 'queued', c.id`, page.Offset, page.Limit))
	return campaigns, wrap("list the queue", err)
}

// Totals counts what an operator's pages list.
type Totals struct{ Teams, Running, Queued, SignUps int }

// Totals counts across all teams.
func (s *Store) Totals(ctx context.Context) (Totals, error) {
	totals, err := one[Totals](s.pool.Query(ctx, `
		SELECT (SELECT count(*) FROM teams), (SELECT count(*) FROM campaigns WHERE state = 'running'),
			(SELECT count(*) FROM campaigns WHERE state = 'queued'), (SELECT count(*) FROM sign_ups)`))
	return totals, wrap("count teams and campaigns", err)
}
