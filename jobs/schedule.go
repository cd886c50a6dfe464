package jobs

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // a container may have no zone files

	"github.com/robfig/cron/v3"

	"github.com/tertium-db/tertium/storage"
)

// continuousRest keeps a broken target from being tried without pause.
const continuousRest = 5 * time.Minute

// NextRun returns a schedule's first time after now. The error is for the team to read.
func NextRun(s storage.Schedule, now time.Time) (time.Time, error) {
	zone, err := time.LoadLocation(s.Zone)
	if err != nil || s.Zone == "Local" {
		return time.Time{}, fmt.Errorf("%q is no time zone: write it like UTC or Europe/Berlin", s.Zone)
	}
	if s.Cron == "" {
		return now, nil
	}
	const form = "write minute, hour, day, month and weekday, as in 30 2 * * 1-5"
	// The parser would also take a zone of its own, and intervals of a second.
	if strings.Contains(s.Cron, "=") || strings.HasPrefix(s.Cron, "@every") {
		return time.Time{}, errors.New(form)
	}
	times, err := cron.ParseStandard(sundayAsZero(s.Cron))
	if err != nil {
		return time.Time{}, fmt.Errorf("%s (%w)", form, err)
	}
	// The search is by the wall clock, so that a time which summer time skips or repeats comes once.
	for wall := times.Next(sameClock(now.In(zone), time.UTC)); !wall.IsZero(); wall = times.Next(wall) {
		if next := sameClock(wall, zone); next.After(now) {
			return next, nil
		}
	}
	return time.Time{}, errors.New("that day never comes")
}

// sameClock returns the time at which a zone's clocks show what t's do.
func sameClock(t time.Time, zone *time.Location) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone)
}

// sundayAsZero lets 7 stand for Sunday, as crontab does.
func sundayAsZero(line string) string {
	fields := strings.Fields(line)
	if len(fields) != 5 {
		return line
	}
	days := strings.Split(fields[4], ",")
	for i, day := range days {
		if from, ranged := strings.CutSuffix(day, "-7"); ranged {
			days[i] = from + "-6,0"
		} else if day == "7" {
			days[i] = "0"
		}
	}
	fields[4] = strings.Join(days, ",")
	return strings.Join(fields, " ")
}

// fireSchedules queues a campaign for each schedule that is due. Times that were missed count as one.
func (q *Queue) fireSchedules(ctx context.Context) error {
	plan := func(_ storage.TeamID, s storage.Schedule) storage.Firing {
		c := storage.NewCampaign{TargetID: s.TargetID, Trigger: "schedule", Duration: s.Duration, Seed: NewSeed(), Workers: s.Workers}
		if s.Cron == "" {
			c.Trigger = storage.TriggerContinuous
		}
		next, err := NextRun(s, time.Now())
		if err != nil {
			next = time.Now().Add(24 * time.Hour) // it was sound when it was saved
		}
		return storage.Firing{Campaign: c, Enqueue: q.ticket(ctx), NextAt: next}
	}
	for {
		if fired, err := q.store.FireSchedule(ctx, continuousRest, plan); !fired {
			return err
		}
	}
}
