package storage

import (
	"context"
	"time"
)

// Quota bounds what a team takes of the workers. Zero is no limit.
type Quota struct {
	// Slots is how many slots it may hold at once.
	Slots int
	// Hours is for how long it may hold slots in a day, which begins at midnight UTC. Two slots use it up twice as fast.
	Hours int
}

// Standing is a team's quota, and what it uses of it.
type Standing struct {
	Quota
	// Own says that the quota is the team's own, and not the default.
	Own bool
	// Holding counts the slots that it holds now.
	Holding   int
	HeldToday time.Duration
}

// OutOfSlots reports whether the team's next campaign must wait for one of its others.
func (s Standing) OutOfSlots() bool { return s.Slots > 0 && s.Holding >= s.Slots }

// OutOfHours reports whether the team's campaigns must wait for the next day.
func (s Standing) OutOfHours() bool {
	return s.Hours > 0 && s.HeldToday >= time.Duration(s.Hours)*time.Hour
}

// The same conditions on a row s of the view standings.
const (
	outOfSlots = `(s.slots > 0 AND s.holding >= s.slots)`
	outOfHours = `(s.hours > 0 AND s.held_today >= s.hours * interval '1 hour')`
)

// Standing returns a team's quota and its use.
func (s *Store) Standing(ctx context.Context, team TeamID) (Standing, error) {
	standing, err := one[Standing](s.pool.Query(ctx, `SELECT slots, hours, own, holding, held_today FROM standings WHERE team_id = $1`, team))
	return standing, wrap("read the quota", err)
}

// SetQuota gives a team a quota of its own.
func (s *Store) SetQuota(ctx context.Context, team TeamID, q Quota) error {
	return wrap("set the quota", affected(s.pool.Exec(ctx, `
		INSERT INTO quotas (team_id, slots, hours) SELECT id, $2, $3 FROM teams WHERE id = $1
		ON CONFLICT (team_id) DO UPDATE SET slots = $2, hours = $3`, team, q.Slots, q.Hours)))
}

// ClearQuota puts a team back on the default quota.
func (s *Store) ClearQuota(ctx context.Context, team TeamID) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM quotas WHERE team_id = $1`, team)
	return wrap("clear the quota", err)
}

// DefaultQuota returns the quota of the teams that have none of their own.
func (s *Store) DefaultQuota(ctx context.Context) (Quota, error) {
	quota, err := one[Quota](s.pool.Query(ctx, `SELECT quota_slots, quota_hours FROM installation`))
	return quota, wrap("read the default quota", err)
}

// SetDefaultQuota replaces the quota of the teams that have none of their own.
func (s *Store) SetDefaultQuota(ctx context.Context, q Quota) error {
	_, err := s.pool.Exec(ctx, `UPDATE installation SET quota_slots = $1, quota_hours = $2`, q.Slots, q.Hours)
	return wrap("set the default quota", err)
}

const today = `(now() AT TIME ZONE 'UTC')::date`

// charge adds the time for which a slot was held to a team's day.
func (s *Store) charge(ctx context.Context, team TeamID, held time.Duration) error {
	_, err := s.pool.Exec(ctx, `
		UPDATE usage SET held = CASE day WHEN `+today+` THEN held ELSE '0' END + $2, day = `+today+` WHERE team_id = $1`, team, held)
	return err
}
