package web

import (
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxSearch = 1000

func openBugs(targetID int64) storage.BugFilter {
	return storage.BugFilter{TargetID: targetID, Open: true, MainOnly: true}
}

func readInboxFilter(r *http.Request) view.InboxFilter {
	query := r.URL.Query()
	text := func(name string) string {
		return strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(query.Get(name), "\x00", " "), " "))
	}
	return view.InboxFilter{
		Words: text("q"), Target: text("target"), Show: text("show"), Kind: text("kind"),
		Oracle: text("oracle"), Feature: text("feature"), Assignee: text("assignee"),
	}
}

// bugFilter reports false for a state or an assignee that there can't be.
func bugFilter(typed view.InboxFilter, targetID, me int64) (filter storage.BugFilter, sound bool) {
	if typed.Show == "" {
		filter = openBugs(targetID)
	} else if typed.Show != view.ShowAll {
		filter.State = typed.Show
	}
	filter.TargetID, filter.Words, filter.Kind, filter.Oracle, filter.Feature = targetID, typed.Words, reproducer.Kind(typed.Kind), typed.Oracle, typed.Feature
	switch typed.Assignee {
	case "":
	case view.Me:
		filter.AssigneeID = me
	case view.Nobody:
		filter.AssigneeID = storage.Nobody
	default:
		if filter.AssigneeID = parseID(typed.Assignee); filter.AssigneeID <= 0 {
			return filter, false
		}
	}
	return filter, filter.State == "" || slices.Contains(storage.BugStates(), typed.Show)
}

func (a *app) showInbox(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	ctx, page := r.Context(), view.InboxPage{Filter: readInboxFilter(r)}
	targetID, err := a.targetFilter(r, team)
	if err != nil {
		return err
	}
	if utf8.RuneCountInString(page.Filter.Words) > maxSearch {
		a.refuse(w, r, http.StatusBadRequest, "This search can’t be run", "A search may have 1,000 characters. Go back and shorten it.")
		return nil
	}
	filter, sound := bugFilter(page.Filter, targetID, member(r).UserID)
	if !sound {
		a.refuse(w, r, http.StatusBadRequest, "This filter can’t be read", "The address names a state or an assignee that does not exist.")
		return nil
	}
	if page.Choices, err = a.store.Choices(ctx, team); err != nil {
		return err
	}
	page.Bugs, page.Pager, err = paginate(r, func(part storage.Page) ([]storage.BugSummary, error) { return a.store.Bugs(ctx, team, filter, part) })
	if err != nil {
		return err
	}
	frame := a.frame(r)
	// Counting each target's bugs takes time, so it is done only for an inbox that shows targets in their place.
	if len(page.Choices.Targets) == 0 || len(page.Bugs) == 0 && !page.Filter.Narrows() {
		if page.Targets, err = a.store.Targets(ctx, team); err != nil {
			return err
		}
		page.Examples = offeredExamples(frame.Fleet, page.Targets)
		page.Targets = slices.DeleteFunc(page.Targets, func(t storage.TargetSummary) bool { return targetID != 0 && t.ID != targetID })
	}
	page.Choices.Stopped = slices.DeleteFunc(page.Choices.Stopped, func(t storage.Choice) bool { return targetID != 0 && t.ID != targetID })
	page.Triaged = a.sessions.PopString(ctx, triagedKey)
	page.Undo, _ = a.sessions.Pop(ctx, undoKey).(int64)
	a.render(w, r, http.StatusOK, view.Inbox(frame, page))
	return nil
}
