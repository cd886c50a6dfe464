package storage

import (
	"context"
	"time"
)

// pruneBatch bounds one statement, so that none holds its locks for long.
const pruneBatch = `5000`

// oldCampaigns are those that ended before $1.
const oldCampaigns = `(SELECT id FROM campaigns WHERE ended_at < $1)`

func deleteWhere(table, condition string) string {
	return `DELETE FROM ` + table + ` WHERE ctid = ANY (ARRAY(SELECT ctid FROM ` + table + ` WHERE ` + condition + ` LIMIT ` + pruneBatch + `))`
}

// prunings leave alone the bugs with all that belongs to them, and the campaigns' own rows, which say what each commit had.
var prunings = []string{
	deleteWhere("deliveries", `created_at < $1`),
	deleteWhere("messages", `created_at < $1 AND state IN ('sent', 'failed')`),
	deleteWhere("trials", `created_at < $1`),
	deleteWhere("campaign_logs", `campaign_id IN `+oldCampaigns),
	deleteWhere("campaign_samples", `campaign_id IN `+oldCampaigns),
	deleteWhere("briefings", `campaign_id IN `+oldCampaigns),
	deleteWhere("invitations", `expires_at < $1`),
	deleteWhere("password_resets", `expires_at < $1`),
	`UPDATE campaigns SET log = '' WHERE id IN (SELECT id FROM campaigns WHERE ended_at < $1 AND log <> '' LIMIT ` + pruneBatch + `)`,
}

// Prune deletes, in every team, the events and logs that are older than age, and returns how many rows
// it changed. It does nothing if any process has begun to prune within the given pause.
func (s *Store) Prune(ctx context.Context, age, pause time.Duration) (rows int64, err error) {
	if due, err := s.TakeChore(ctx, "prune", pause); !due {
		return 0, err
	}
	before := time.Now().Add(-age)
	for _, statement := range prunings {
		for {
			tag, err := s.pool.Exec(ctx, statement, before)
			if err != nil {
				return rows, wrap("prune", err)
			}
			if tag.RowsAffected() == 0 {
				break
			}
			rows += tag.RowsAffected()
		}
	}
	return rows, nil
}
