package storage

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Briefing is what the legs of a campaign pass on to each other, besides its bugs.
type Briefing struct {
	Dialect []byte
	// Gone holds the known bugs that the campaign's image lacks.
	Gone []int64
}

// SaveBriefing replaces a running campaign's briefing. With the first one, enqueue
// inserts a job for each extra slot that the campaign may hold.
func (s *Store) SaveBriefing(ctx context.Context, campaign Ref, b Briefing, enqueue Enqueue) error {
	return wrap("brief the campaign's other workers", s.withCampaign(ctx, campaign, func(tx pgx.Tx) error {
		var wanted int
		err := tx.QueryRow(ctx, `
			INSERT INTO briefings (team_id, campaign_id, dialect, gone) VALUES ($1, $2, $3, $4)
			ON CONFLICT (campaign_id) DO UPDATE SET dialect = $3, gone = $4
			RETURNING CASE WHEN EXISTS (SELECT FROM briefings WHERE campaign_id = $2) THEN 0 ELSE (SELECT workers - 1 FROM campaigns WHERE id = $2) END`,
			campaign.Team, campaign.ID, b.Dialect, array(b.Gone)).Scan(&wanted)
		for ; err == nil && wanted > 0; wanted-- {
			_, err = enqueue(tx, campaign.ID)
		}
		return err
	}))
}

// Briefing returns a campaign's briefing. The error wraps ErrNotFound if it has none.
func (s *Store) Briefing(ctx context.Context, campaign Ref) (Briefing, error) {
	b, err := one[Briefing](s.pool.Query(ctx, `SELECT dialect, gone FROM briefings WHERE team_id = $1 AND campaign_id = $2`, campaign.Team, campaign.ID))
	return b, wrap("read the campaign's briefing", err)
}
