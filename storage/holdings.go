package storage

import "context"

// Holdings counts the things of which a team may have only so many.
type Holdings struct{ Targets, Tokens, Members, Invitations int }

// Holdings counts a team's.
func (s *Store) Holdings(ctx context.Context, team TeamID) (Holdings, error) {
	holdings, err := one[Holdings](s.pool.Query(ctx, `
		SELECT (SELECT count(*) FROM targets WHERE team_id = $1), (SELECT count(*) FROM tokens WHERE team_id = $1),
			(SELECT count(*) FROM memberships WHERE team_id = $1), (SELECT count(*) FROM invitations WHERE team_id = $1 AND expires_at > now())`, team))
	return holdings, wrap("count what the team has", err)
}
