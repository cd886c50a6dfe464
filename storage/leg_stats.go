package storage

import (
	"cmp"
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
)

// liveLeg is a leg's row.
type liveLeg struct {
	Number   int
	Extra    bool
	Duration time.Duration
	Silence  time.Duration
	Stats    fuzz.Stats
}

func everyLeg(liveLeg) bool { return true }

// readLegs returns the figures of the legs that have ended, and the others, the campaign's own last.
func readLegs(ctx context.Context, tx pgx.Tx, campaignID int64) (past fuzz.Stats, live []liveLeg, err error) {
	err = tx.QueryRow(ctx, `SELECT past FROM campaigns WHERE id = $1`, campaignID).Scan(&past)
	if err == nil {
		live, err = list[liveLeg](tx.Query(ctx, `
			SELECT number, extra, duration, now() - heartbeat_at, stats FROM legs WHERE campaign_id = $1 ORDER BY extra DESC, number`, campaignID))
	}
	return past, live, err
}

// SaveLegStats replaces a leg's figures, and returns the campaign's, which are the sum of its legs'.
func (s *Store) SaveLegStats(ctx context.Context, leg Leg, stats fuzz.Stats) (total fuzz.Stats, err error) {
	err = s.withCampaign(ctx, leg.Ref, func(tx pgx.Tx) error {
		err := affected(tx.Exec(ctx, `UPDATE legs SET stats = $3 WHERE campaign_id = $1 AND number = $2`, leg.ID, leg.Number, stats))
		if err != nil {
			return err
		}
		var live []liveLeg
		if total, live, err = readLegs(ctx, tx, leg.ID); err != nil {
			return err
		}
		for _, l := range live {
			total = addStats(total, l.Stats)
		}
		_, err = tx.Exec(ctx, `UPDATE campaigns SET stats = $2 WHERE id = $1`, leg.ID, total)
		return err
	})
	return total, wrap("save the campaign's figures", err)
}

// retireLegs ends some of a locked campaign's legs. Each has searched for as long as it last said.
func retireLegs(ctx context.Context, tx pgx.Tx, campaignID int64, chosen func(liveLeg) bool) error {
	past, live, err := readLegs(ctx, tx, campaignID)
	var numbers []int
	var searched time.Duration
	for _, l := range live {
		if chosen(l) {
			numbers, past = append(numbers, l.Number), addStats(past, l.Stats)
			searched += min(l.Duration, time.Duration(l.Stats.Seconds*float64(time.Second)))
		}
	}
	if len(numbers) == 0 {
		return err
	}
	_, err = tx.Exec(ctx, `
		WITH ended AS (DELETE FROM legs WHERE campaign_id = $1 AND number = ANY ($2))
		UPDATE campaigns SET past = $3, searched = searched + $4 WHERE id = $1`, campaignID, numbers, past, searched)
	return err
}

// addStats sums the counts and weighs the shares. The phase and the features are the later leg's.
func addStats(a, b fuzz.Stats) fuzz.Stats {
	return fuzz.Stats{
		Phase: cmp.Or(b.Phase, a.Phase), Features: cmp.Or(b.Features, a.Features),
		Seconds: a.Seconds + b.Seconds, Checks: a.Checks + b.Checks, ValidChecks: a.ValidChecks + b.ValidChecks, Cases: a.Cases + b.Cases,
		Validity:    mean(a.Validity, a.Checks, b.Validity, b.Checks),
		Informative: mean(a.Informative, a.ValidChecks, b.Informative, b.ValidChecks),
	}
}

func mean(a float64, weightA int64, b float64, weightB int64) float64 {
	if weightA == 0 {
		return b
	}
	return a + (b-a)*float64(weightB)/(float64(weightA)+float64(weightB))
}
