package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const (
	maxComment = 10000
	maxTicked  = 1000
)

// readDecision takes the decision that the pressed button names. Its problems name the field at fault.
func readDecision(r *http.Request) (d storage.Decision, problems view.Problems) {
	switch do := formText(r, "do"); {
	case do == "assign":
		d = storage.Decision{Kind: storage.WasAssigned, ID: parseID(formText(r, "assignee"))}
	case do == "merge":
		d = storage.Decision{Kind: storage.WasMerged, ID: parseID(strings.TrimPrefix(formText(r, "parent"), "#"))}
	case do == "link":
		if d = (storage.Decision{Kind: storage.WasLinked, URL: formText(r, "issue")}); d.URL != "" {
			checkURL(&problems, "issue", "The issue’s address", d.URL)
		}
	case do != storage.StateDuplicate && slices.Contains(storage.BugStates(), do):
		d = storage.Decision{Kind: storage.WasMarked, State: do}
	default:
		problems.Add("do", "Choose what to do.")
	}
	return d, problems
}

// refusedChange turns the store's refusal into a problem with a field. Any other error stays one.
func refusedChange(err error) (view.Problems, error) {
	for field, refusal := range map[string]error{"parent": storage.ErrNoParent, "assignee": storage.ErrStranger, "change": storage.ErrOutdated} {
		if errors.Is(err, refusal) {
			return view.Problems{{Field: field, Message: sentence(refusal)}}, nil
		}
	}
	return nil, err
}

// changeBug runs a change, and then shows the bug: as it has become, or with the form's problems.
func (a *app) changeBug(w http.ResponseWriter, r *http.Request, team storage.TeamID, problems view.Problems, change func() error) (err error) {
	if problems == nil {
		if problems, err = refusedChange(change()); err != nil {
			return err
		}
	}
	if problems != nil {
		return a.renderBug(w, r, team, view.BugForm{
			Parent: formText(r, "parent"), Issue: formText(r, "issue"), Comment: formText(r, "comment"), Image: formText(r, "image"), Problems: problems,
		})
	}
	redirect(w, r, view.BugPath(pathID(r)))
	return nil
}

func (a *app) triageBug(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	decision, problems := readDecision(r)
	return a.changeBug(w, r, team, problems, func() error {
		_, _, err := a.store.Decide(r.Context(), team, member(r).UserID, []int64{pathID(r)}, decision)
		return err
	})
}

func (a *app) undoOnBug(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	if pathID(r) <= 0 {
		return storage.ErrNotFound
	}
	return a.changeBug(w, r, team, nil, func() error {
		return a.store.Undo(r.Context(), team, member(r).UserID, parseID(formText(r, "change")), pathID(r))
	})
}

func (a *app) commentOnBug(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	var problems view.Problems
	text := strings.ReplaceAll(formText(r, "comment"), "\r\n", "\n")
	if checkText(&problems, "comment", "The comment", text); utf8.RuneCountInString(text) > maxComment {
		problems.Add("comment", "A comment may have 10,000 characters.")
	}
	return a.changeBug(w, r, team, problems, func() error { return a.store.Comment(r.Context(), team, member(r).UserID, pathID(r), text) })
}

// checkText notes a field of many lines that is empty, or that the database can't hold.
func checkText(problems *view.Problems, field, label, text string) {
	if text == "" {
		problems.Add(field, label+" is empty.")
	} else if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		problems.Add(field, label+" holds a NUL, or is not UTF-8.")
	}
}

func (a *app) splitBug(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	id, err := a.store.Split(r.Context(), team, member(r).UserID, pathID(r), parseID(formText(r, "case")))
	if err == nil {
		redirect(w, r, view.BugPath(id))
	}
	return err
}

// triageMany changes the ticked bugs, or undoes that, and goes back to the inbox as it was filtered.
func (a *app) triageMany(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	ctx, user := r.Context(), member(r).UserID
	var ids []int64
	for _, text := range r.PostForm["bug"] {
		ids = append(ids, parseID(text))
	}
	decision, problems := readDecision(r)
	var said string
	var err error
	switch change := formText(r, "change"); {
	case change != "":
		said, err = "Undone.", a.store.Undo(ctx, team, user, parseID(change), 0)
	case len(ids) == 0:
		said = "Nothing changed: tick some bugs first."
	case len(ids) > maxTicked:
		said = "Nothing changed: tick at most 1,000 bugs at once."
	case problems != nil:
		said = "Nothing changed. " + problems[0].Message
	default:
		var change int64
		var changed int
		if change, changed, err = a.store.Decide(ctx, team, user, ids, decision); err == nil && changed > 0 {
			a.sessions.Put(ctx, undoKey, change)
		}
		said = fmt.Sprintf("%d of %d changed.", changed, len(ids))
	}
	if problems, err = refusedChange(err); err != nil {
		return err
	}
	if problems != nil {
		said = "Nothing changed. " + problems[0].Message
	}
	a.sessions.Put(ctx, triagedKey, said)
	redirect(w, r, readInboxFilter(r).Path())
	return nil
}

// The keys under which a change of many bugs leaves its sentence and its ID for the inbox.
const (
	triagedKey = "triaged"
	undoKey    = "undo"
)
