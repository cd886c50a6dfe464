package storage

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
)

// TriggerContinuous marks a campaign that only fills time, and so goes last.
const TriggerContinuous = "continuous"

// These speak of a campaign c, and of its team's standing s.
const (
	// stint is the longest that a campaign keeps a slot from a team that holds fewer,
	// and the longest that a continuous one stands back for everyone.
	stint = `interval '15 minutes'`

	continuous = `c.trigger = '` + TriggerContinuous + `'`
	standsBack = `(` + continuous + ` AND c.queued_at > now() - ` + stint + `)`

	// waitingTeams holds those with a queued campaign and with hours left.
	waitingTeams = `WITH waiting AS MATERIALIZED (
		SELECT * FROM standings s WHERE team_id IN (SELECT team_id FROM campaigns WHERE state = 'queued') AND NOT ` + outOfHours + `)`

	// fairOrder picks the team that holds the fewest slots and has waited the longest, and then its most urgent campaign.
	fairOrder = standsBack + `, s.holding, s.served_at NULLS FIRST, NOT c.gated, ` + continuous + `, c.id`
)

// MakeRoom asks running campaigns, in any team, to go back to the queue: all those of a team that is out
// of hours, and one for the sake of a campaign that has the better claim to its slot. Their workers learn of it from Beat.
func (s *Store) MakeRoom(ctx context.Context) error {
	return wrap("make room for waiting campaigns", s.withSlots(ctx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `
			UPDATE campaigns SET yielding = true WHERE id IN (
				SELECT id FROM campaigns c JOIN standings s USING (team_id)
				WHERE state = 'running' AND NOT yielding AND `+outOfHours+` FOR NO KEY UPDATE OF c SKIP LOCKED)`)
		if err != nil {
			return err
		}
		claimants, err := list[claimant](tx.Query(ctx, claimantsQuery))
		for _, c := range claimants {
			if err := c.displace(ctx, tx); !errors.Is(err, pgx.ErrNoRows) {
				return err
			}
		}
		return err
	}))
}

// claimant is a campaign that waits only for a slot.
type claimant struct {
	Team    TeamID
	Holding int
	// Capped says that its team's quota is in the way, so that only the team's own slots can help.
	Capped     bool
	Continuous bool
	Docker     bool
}

// claimantsQuery gives each team's first. It gives none while a slot is being freed, since that may be enough.
const claimantsQuery = waitingTeams + `, free AS (
		SELECT docker FROM workers w LEFT JOIN (SELECT worker_id AS id, count(*) FROM held_slots GROUP BY 1) h USING (id)
		WHERE NOT draining AND slots > coalesce(count, 0)
	), ordered AS (
		SELECT team_id, holding, ` + outOfSlots + ` AS capped, ` + continuous + ` AS continuous, image <> '' AS docker,
		       row_number() OVER (ORDER BY ` + fairOrder + `) AS place
		FROM campaigns c JOIN waiting s USING (team_id)
		WHERE ` + hasItsTurn + ` AND NOT ` + standsBack + `
		  AND (` + outOfSlots + ` OR NOT EXISTS (SELECT FROM free WHERE docker OR c.image = ''))
	)
	SELECT team_id, holding, capped, continuous, docker FROM (SELECT DISTINCT ON (team_id) * FROM ordered ORDER BY team_id, place) firsts
	WHERE NOT EXISTS (SELECT FROM campaigns WHERE state = 'running' AND yielding) AND NOT EXISTS (SELECT FROM legs WHERE yielding)
	ORDER BY place LIMIT 20`

// displace asks for the slot that is the least loss. The error is pgx.ErrNoRows if the claimant has a right to none.
// Each case is one in which fairOrder will put the claimant first, so that no campaign yields to itself.
func (c claimant) displace(ctx context.Context, tx pgx.Tx) error {
	args := pgx.NamedArgs{"team": c.Team, "holding": c.Holding, "capped": c.Capped, "continuous": c.Continuous, "docker": c.Docker}
	const helps = `(team_id = @team OR NOT @capped) AND worker_id IN (SELECT id FROM workers WHERE NOT draining AND (docker OR NOT @docker))`
	err := affected(tx.Exec(ctx, `
		UPDATE legs SET yielding = true WHERE (campaign_id, number) = (
			SELECT campaign_id, number FROM legs JOIN standings s USING (team_id) WHERE extra AND `+helps+`
			ORDER BY s.holding DESC, number DESC LIMIT 1 FOR NO KEY UPDATE OF legs SKIP LOCKED)`, args))
	if !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	const (
		hadStint = `c.claimed_at <= now() - ` + stint
		// One that stood back for a whole stint gets one.
		fills  = continuous + ` AND NOT @continuous AND (` + hadStint + ` OR c.queued_at > c.claimed_at - ` + stint + `)`
		lasts  = `c.duration - coalesce((c.stats->>'seconds')::float, 0) * interval '1 second' > interval '5 minutes'`
		greedy = `team_id <> @team AND ` + lasts + ` AND s.holding > @holding::int + CASE WHEN ` + hadStint + ` THEN 0 ELSE 1 END`
	)
	return affected(tx.Exec(ctx, `
		UPDATE campaigns SET yielding = true WHERE id = (
			SELECT id FROM campaigns c JOIN standings s USING (team_id)
			WHERE state = 'running' AND `+helps+` AND (`+fills+` OR `+greedy+`)
			ORDER BY `+continuous+` DESC, s.holding DESC, gated, claimed_at LIMIT 1 FOR NO KEY UPDATE OF c SKIP LOCKED)`, args))
}
