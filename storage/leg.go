package storage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// Leg is one run of the engine, on a part of a campaign's length. A campaign has several if it
// was interrupted, or is split over workers. Ref names the campaign.
type Leg struct {
	Ref
	// Number counts from zero.
	Number   int
	Duration time.Duration
}

const (
	// longestSharedLeg bounds how long a split campaign's workers go without learning from each other.
	longestSharedLeg = 10 * time.Minute
	// shortestLeg is the least that is worth a start of the DBMS.
	shortestLeg = time.Second
)

// legLength cuts a leg from the part of a campaign that nobody has taken. The legs of a split
// one get shorter towards its end, so that its workers finish together.
func legLength(whole, free time.Duration, workers int) time.Duration {
	if workers == 1 {
		return free
	}
	n := time.Duration(workers)
	length := max(min(free/n, longestSharedLeg), min(whole/n, time.Minute), shortestLeg)
	if free-length < length/2 {
		return free
	}
	return length
}

// BeginLeg gives a campaign's own worker its next leg. The leg's Duration is zero if the campaign has had
// its length, and the error wraps ErrNotYet if the rest is in other workers' hands.
func (s *Store) BeginLeg(ctx context.Context, h Hold, workerID string) (leg Leg, err error) {
	err = s.withHold(ctx, h, func(tx pgx.Tx) error {
		// There is one if this call was made before, and its answer was lost.
		if err := retireLegs(ctx, tx, h.ID, func(l liveLeg) bool { return !l.Extra }); err != nil {
			return err
		}
		leg, err = cutLeg(ctx, tx, h.Ref, workerID, false)
		return err
	})
	return leg, wrap("begin a leg", err)
}

// JoinCampaign gives a worker an extra leg of a split campaign, if no campaign waits for the slot and the team's
// quota has room. The error wraps ErrNotFound if the campaign has ended, or else ErrNotYet.
func (s *Store) JoinCampaign(ctx context.Context, campaign Ref, workerID string) (leg Leg, err error) {
	err = s.withSlots(ctx, func(tx pgx.Tx) error {
		var welcome bool
		err := tx.QueryRow(ctx, waitingTeams+`
			SELECT own.state = 'running' AND NOT own.cancel_requested AND NOT own.yielding
			   AND own.workers > (SELECT count(*) FROM held_slots WHERE campaign_id = $2)
			   AND EXISTS (SELECT FROM standings s WHERE team_id = $1 AND NOT `+outOfSlots+` AND NOT `+outOfHours+`)
			   AND NOT EXISTS (SELECT FROM campaigns c JOIN waiting s USING (team_id) WHERE `+hasItsTurn+` AND NOT `+outOfSlots+`)
			FROM campaigns own WHERE team_id = $1 AND id = $2 AND ended_at IS NULL FOR NO KEY UPDATE`,
			campaign.Team, campaign.ID).Scan(&welcome)
		if err == nil && welcome {
			leg, err = cutLeg(ctx, tx, campaign, workerID, true)
		}
		if err == nil && leg.Duration == 0 {
			return ErrNotYet
		}
		return err
	})
	return leg, wrap("join the campaign", err)
}

func cutLeg(ctx context.Context, tx pgx.Tx, campaign Ref, workerID string, extra bool) (Leg, error) {
	leg := Leg{Ref: campaign}
	var whole, searched, taken time.Duration
	var workers int
	err := tx.QueryRow(ctx, `
		SELECT duration, searched, (SELECT coalesce(sum(duration), '0') FROM legs WHERE campaign_id = $1), workers, legs
		FROM campaigns WHERE id = $1`, campaign.ID).Scan(&whole, &searched, &taken, &workers, &leg.Number)
	free := whole - searched - taken
	switch {
	case err != nil:
		return leg, err
	case free < min(whole, shortestLeg) && taken > 0:
		return leg, ErrNotYet
	case free < min(whole, shortestLeg):
		return leg, nil
	}
	leg.Duration = legLength(whole, free, workers)
	_, err = tx.Exec(ctx, `
		WITH counted AS (UPDATE campaigns SET legs = legs + 1 WHERE id = $2)
		INSERT INTO legs (team_id, campaign_id, number, extra, worker_id, duration) VALUES ($1, $2, $3, $4, $5, $6)`,
		leg.Team, leg.ID, leg.Number, extra, workerID, leg.Duration)
	return leg, err
}

// BeatLeg is Beat for an extra leg. The error wraps ErrNotFound once the leg is over, as it is when its campaign stops running.
func (s *Store) BeatLeg(ctx context.Context, leg Leg) (o Orders, err error) {
	var since time.Duration
	err = s.pool.QueryRow(ctx, `
		UPDATE legs l SET heartbeat_at = now() FROM campaigns c
		WHERE l.team_id = $1 AND campaign_id = $2 AND number = $3 AND c.id = $2 AND c.state = 'running'
		RETURNING c.cancel_requested, l.yielding OR c.yielding, now() - (SELECT heartbeat_at FROM legs WHERE campaign_id = $2 AND number = $3)`,
		leg.Team, leg.ID, leg.Number).Scan(&o.Cancel, &o.Yield, &since)
	if err == nil {
		err = s.charge(ctx, leg.Team, since)
	}
	return o, wrap("record the leg's heartbeat", err)
}

// EndLeg counts so much of a leg as searched, and leaves the rest to later legs. Ending it twice changes nothing.
func (s *Store) EndLeg(ctx context.Context, leg Leg, searched time.Duration) error {
	return wrap("end the leg", s.withCampaign(ctx, leg.Ref, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `
			UPDATE legs SET stats = jsonb_set(stats, '{seconds}', to_jsonb($3::float)) WHERE campaign_id = $1 AND number = $2`,
			leg.ID, leg.Number, searched.Seconds())
		if err != nil {
			return err
		}
		return retireLegs(ctx, tx, leg.ID, func(l liveLeg) bool { return l.Number == leg.Number })
	}))
}

// withCampaign is withHold for a leg, whose own row shows that it may still speak.
func (s *Store) withCampaign(ctx context.Context, campaign Ref, do func(pgx.Tx) error) error {
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		err := affected(tx.Exec(ctx, `SELECT FROM campaigns WHERE team_id = $1 AND id = $2 AND state = 'running' FOR NO KEY UPDATE`,
			campaign.Team, campaign.ID))
		if err != nil {
			return err
		}
		return do(tx)
	})
}
