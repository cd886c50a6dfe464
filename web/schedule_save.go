package web

import (
	"cmp"
	"net/http"
	"time"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxSchedules = 10

func (a *app) showSchedules(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.renderSchedules(w, r, team, http.StatusOK, view.ScheduleForm{Kind: view.Nightly, Zone: "UTC", Duration: "1h", Workers: "1"})
}

func (a *app) renderSchedules(w http.ResponseWriter, r *http.Request, team storage.TeamID, status int, form view.ScheduleForm) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	saved, err := a.store.Schedules(r.Context(), team, target.ID)
	if err == nil {
		a.render(w, r, status, view.Schedules(a.frame(r), settings(target), saved, form))
	}
	return err
}

func (a *app) createSchedule(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	form, schedule := readScheduleForm(r)
	saved, err := a.store.Schedules(r.Context(), team, schedule.TargetID)
	if err != nil {
		return err
	}
	if len(saved) >= maxSchedules {
		form.Problems.Add("kind", "A target may have ten schedules. Remove one first.")
	}
	if form.Problems != nil {
		return a.renderSchedules(w, r, team, http.StatusUnprocessableEntity, form)
	}
	if _, err = a.store.CreateSchedule(r.Context(), team, schedule); err == nil {
		redirect(w, r, view.TargetPath(schedule.TargetID)+"/schedules")
	}
	return err
}

func readScheduleForm(r *http.Request) (view.ScheduleForm, storage.Schedule) {
	form := view.ScheduleForm{
		Kind: formText(r, "kind"), Cron: formText(r, "cron"), Zone: formText(r, "zone"), Duration: formText(r, "duration"), Workers: formText(r, "workers"),
	}
	problems, schedule := &form.Problems, storage.Schedule{TargetID: pathID(r), Zone: cmp.Or(form.Zone, "UTC")}
	checkLine(problems, "cron", "The cron line", form.Cron, maxName)
	checkLine(problems, "zone", "The time zone", form.Zone, maxName)
	if _, err := jobs.NextRun(schedule, time.Now()); err != nil {
		problems.Add("zone", sentence(err))
	}
	switch {
	case form.Kind == view.ByCron && form.Cron == "":
		problems.Add("cron", "Write minute, hour, day, month and weekday, as in 30 2 * * 1-5.")
	case form.Kind == view.ByCron:
		schedule.Cron = form.Cron
	case form.Cron != "":
		problems.Add("cron", "Choose “By a cron line” to use this line, or clear it.")
	case form.Kind == view.Nightly:
		schedule.Cron = view.NightlyCron
	case form.Kind != view.Continuous:
		problems.Add("kind", "Choose a kind from the list.")
	}
	var err error
	if schedule.NextAt, err = jobs.NextRun(schedule, time.Now()); err != nil && problems.Of("zone") == "" {
		problems.Add("cron", sentence(err))
	}
	schedule.Duration = readLength(problems, "The length", form.Duration)
	schedule.Workers = readWorkers(problems, form.Workers)
	return form, schedule
}

func (a *app) removeSchedule(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	targetID, err := a.store.RemoveSchedule(r.Context(), team, pathID(r))
	if err == nil {
		redirect(w, r, view.TargetPath(targetID)+"/schedules")
	}
	return err
}
