package storage

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// Schedule starts a target's campaigns by the clock.
type Schedule struct {
	ID       int64
	TargetID int64
	// Cron is read in the time zone Zone. Empty means continuous: each campaign follows the last.
	Cron     string
	Zone     string
	Duration time.Duration
	NextAt   time.Time
	// Workers is how many slots may share each campaign. Zero means one.
	Workers int
}

const scheduleColumns = `id, target_id, cron, zone, duration, next_at, workers`

// CreateSchedule stores a schedule, and returns its ID.
func (s *Store) CreateSchedule(ctx context.Context, team TeamID, n Schedule) (id int64, err error) {
	err = s.pool.QueryRow(ctx, `
		INSERT INTO schedules (team_id, target_id, cron, zone, duration, next_at, workers)
		SELECT team_id, id, $3, $4, $5, $6, $7 FROM targets WHERE team_id = $1 AND id = $2 RETURNING id`,
		team, n.TargetID, n.Cron, n.Zone, n.Duration, n.NextAt, max(1, n.Workers)).Scan(&id)
	return id, wrap("create the schedule", err)
}

// Schedules lists a target's schedules, oldest first.
func (s *Store) Schedules(ctx context.Context, team TeamID, targetID int64) ([]Schedule, error) {
	schedules, err := list[Schedule](s.pool.Query(ctx, `
		SELECT `+scheduleColumns+` FROM schedules WHERE team_id = $1 AND target_id = $2 ORDER BY id`, team, targetID))
	return schedules, wrap("list the schedules", err)
}

// RemoveSchedule deletes a schedule and returns its target. Its campaigns stay.
func (s *Store) RemoveSchedule(ctx context.Context, team TeamID, id int64) (targetID int64, err error) {
	err = s.pool.QueryRow(ctx, `DELETE FROM schedules WHERE team_id = $1 AND id = $2 RETURNING target_id`, team, id).Scan(&targetID)
	return targetID, wrap("remove the schedule", err)
}

// Firing is what a schedule that is due does.
type Firing struct {
	Campaign NewCampaign
	Enqueue  Enqueue
	NextAt   time.Time
}

// FireSchedule queues the campaign of one schedule that is due, in any team, and reports whether
// there was one. A schedule waits while its last campaign is under way, so none pile up, and a
// continuous one rests after a campaign that did not finish.
func (s *Store) FireSchedule(ctx context.Context, rest time.Duration, plan func(TeamID, Schedule) Firing) (bool, error) {
	err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		due, err := one[struct {
			Team TeamID
			Schedule
		}](tx.Query(ctx, `
			SELECT team_id, `+scheduleColumns+` FROM schedules s WHERE next_at <= now() AND NOT EXISTS (
				SELECT FROM (SELECT state, ended_at FROM campaigns WHERE schedule_id = s.id ORDER BY id DESC LIMIT 1) last
				WHERE ended_at IS NULL OR s.cron = '' AND state <> 'finished' AND ended_at > now() - $1::interval)
			ORDER BY next_at LIMIT 1 FOR UPDATE SKIP LOCKED`, rest))
		if err != nil {
			return err
		}
		firing := plan(due.Team, due.Schedule)
		if _, err := insertCampaign(ctx, tx, due.Team, firing.Campaign, place{schedule: due.ID}, firing.Enqueue); err != nil {
			return err
		}
		// It lies ahead by the database's clock too, or a process that has looked already would fire again.
		_, err = tx.Exec(ctx, `UPDATE schedules SET next_at = greatest($2, clock_timestamp() + interval '1 second') WHERE id = $1`,
			due.ID, firing.NextAt)
		return err
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	return err == nil, wrap("fire a schedule", err)
}
