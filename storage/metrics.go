package storage

import (
	"context"
	"time"
)

// recentRows bounds what Metrics reads of the tables that only grow, which have no index by time.
const recentRows = 10_000

// Metrics are the figures of the whole installation that an operator alerts on. They hold no text of a team.
type Metrics struct {
	// Queued counts every queued campaign, and Due those that wait for nothing but a slot.
	Queued, Due, Running int
	// OldestWait is the longest that a due campaign has been queued.
	OldestWait time.Duration
	// Slots is what the workers offer between them.
	Slots, HeldSlots                        int
	Workers, DockerWorkers, DrainingWorkers int
	// RetryingMessages and FailedMessages count among the messages of the last hour.
	RetryingMessages, FailedMessages int
	// Ended covers the last hour.
	Ended []EndedCampaigns
}

// EndedCampaigns counts the campaigns that ended in one way. Only failed ones have a cause.
type EndedCampaigns struct {
	State CampaignState `json:"state"`
	Cause string        `json:"cause"`
	Count int           `json:"count"`
}

// Metrics looks across all teams. Its cost follows the queue and the workers, and not the history.
func (s *Store) Metrics(ctx context.Context) (Metrics, error) {
	metrics, err := one[Metrics](s.pool.Query(ctx, `
		SELECT (SELECT count(*) FROM campaigns WHERE state = 'queued'), due.count,
		       (SELECT count(*) FROM campaigns WHERE state = 'running'), due.wait,
		       w.slots, (SELECT count(*) FROM held_slots), w.count, w.docker, w.draining, m.retrying, m.failed,
		       (SELECT coalesce(jsonb_agg(e ORDER BY state, cause), '[]') FROM (
		            SELECT state, cause, count(*) FROM (SELECT state, cause, ended_at FROM campaigns ORDER BY id DESC LIMIT $1) recent
		            WHERE ended_at > now() - interval '1 hour' GROUP BY state, cause) e)
		FROM (SELECT count(*), greatest(now() - min(greatest(queued_at, not_before)), '0') AS wait
		      FROM campaigns c WHERE `+hasItsTurn+`) due,
		     (SELECT count(*), coalesce(sum(slots), 0) AS slots, count(*) FILTER (WHERE docker) AS docker,
		             count(*) FILTER (WHERE draining) AS draining FROM workers) w,
		     (SELECT count(*) FILTER (WHERE state = 'sending' AND error <> '') AS retrying, count(*) FILTER (WHERE state = 'failed') AS failed
		      FROM (SELECT state, error, created_at FROM messages ORDER BY id DESC LIMIT $1) recent
		      WHERE created_at > now() - interval '1 hour') m`, recentRows))
	return metrics, wrap("read the metrics", err)
}
