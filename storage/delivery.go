package storage

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5"
)

// Delivery is one call of a target's webhook, and what became of it.
type Delivery struct {
	// Key is the forge's name for the delivery. It is empty if the call was not verified.
	Key   string
	Event string
	// Side and SHA say what it spoke of, if that is known.
	Side string
	SHA  string
	// Status is the HTTP status of the answer, and Outcome its sentence.
	Status  int
	Outcome string
	// CampaignID is the campaign that it started, or zero.
	CampaignID int64
	// Repeats counts the redeliveries.
	Repeats   int
	CreatedAt time.Time
}

// Intake is a delivery with what it asks for.
type Intake struct {
	Delivery
	TargetID int64
	// Campaign is queued, unless it is nil or its branch has moved on.
	Campaign *NewCampaign
	// Closed drops the campaigns that wait on the delivery's side.
	Closed bool
}

// keptRefusals bounds what strangers can have stored for a target.
const keptRefusals = 20

// Deliver records a delivery and does what it asks for, both or neither, and once for each key.
// It returns the delivery as it ended.
func (s *Store) Deliver(ctx context.Context, team TeamID, in Intake, enqueue Enqueue) (Delivery, error) {
	d := in.Delivery
	err := s.withTarget(ctx, team, in.TargetID, func(tx pgx.Tx) error {
		// One that was refused may be sent again once the cause is mended.
		if _, err := tx.Exec(ctx, `DELETE FROM deliveries WHERE target_id = $1 AND key = $2 AND status >= 400`, in.TargetID, d.Key); err != nil {
			return err
		}
		repeated, err := tx.Exec(ctx, `UPDATE deliveries SET repeats = repeats + 1 WHERE target_id = $1 AND key = $2`, in.TargetID, d.Key)
		if err != nil || repeated.RowsAffected() > 0 {
			d.Status, d.Outcome = http.StatusOK, "Ignored: this is a redelivery."
			return err
		}
		before := ""
		switch {
		case d.Key == "":
			_, err = tx.Exec(ctx, `DELETE FROM deliveries WHERE id IN (
				SELECT id FROM deliveries WHERE target_id = $1 AND key IS NULL ORDER BY id DESC OFFSET $2)`, in.TargetID, keptRefusals-1)
		case in.Closed && d.Side != "":
			err = dropWaiting(ctx, tx, in.TargetID, "commits:"+d.Side, 0)
		case in.Campaign != nil:
			before, err = in.Campaign.Change.Before, queueFor(ctx, tx, team, &d, *in.Campaign, enqueue)
		}
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, `
			INSERT INTO deliveries (team_id, target_id, key, event, side, before_sha, commit_sha, status, outcome, campaign_id)
			VALUES ($1, $2, nullif($3, ''), $4, $5, $6, $7, $8, $9, nullif($10::bigint, 0))`,
			team, in.TargetID, d.Key, d.Event, d.Side, before, d.SHA, d.Status, d.Outcome, d.CampaignID)
		return err
	})
	return d, wrap("record the delivery", err)
}

func queueFor(ctx context.Context, tx pgx.Tx, team TeamID, d *Delivery, c NewCampaign, enqueue Enqueue) error {
	if err := checkRoom(ctx, tx, team); errors.Is(err, ErrQueueFull) {
		d.Status, d.Outcome = http.StatusConflict, "Refused: "+err.Error()+"."
		return nil
	} else if err != nil {
		return err
	}
	place, err := placeOf(ctx, tx, team, c)
	if err != nil || place.late {
		d.Status, d.Outcome = http.StatusOK, "Ignored: a later push to this branch arrived first."
		return err
	}
	d.CampaignID, err = insertCampaign(ctx, tx, team, c, place, enqueue)
	d.Status, d.Outcome = http.StatusAccepted, fmt.Sprintf("Queued campaign %d.", d.CampaignID)
	return err
}

// Deliveries lists a target's deliveries, newest first.
func (s *Store) Deliveries(ctx context.Context, team TeamID, targetID int64, page Page) ([]Delivery, error) {
	deliveries, err := list[Delivery](s.pool.Query(ctx, `
		SELECT coalesce(key, ''), event, side, commit_sha, status, outcome, coalesce(campaign_id, 0), repeats, created_at
		FROM deliveries WHERE team_id = $1 AND target_id = $2 ORDER BY id DESC OFFSET $3 LIMIT nullif($4, 0)`,
		team, targetID, page.Offset, page.Limit))
	return deliveries, wrap("list the deliveries", err)
}
