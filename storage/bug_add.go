package storage

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
)

// ownFeature is the only feature of a team's own reproducer. No generated case has it, so none is filed under one.
const ownFeature = "the team's own"

// AddReproducer makes a team's own reproducer a bug of a target. The next campaign confirms or closes it.
func (s *Store) AddReproducer(ctx context.Context, team TeamID, userID, targetID int64, c fuzz.Case) (id int64, err error) {
	c.Features, c.Symptom = []string{ownFeature}, ""
	err = s.withTarget(ctx, team, targetID, func(tx pgx.Tx) error {
		e := editor{tx: tx, team: team, user: userID}
		if id, err = e.insert(ctx, targetID, "", c); err != nil {
			return err
		}
		return e.note(ctx, id, WasAdded, "", nil, nil)
	})
	return id, wrap("add the reproducer", err)
}

// Split makes one of a bug's cases a bug of its own, and returns its ID. Undoing that merges it back.
func (s *Store) Split(ctx context.Context, team TeamID, userID, bugID, caseID int64) (id int64, err error) {
	_, err = s.edit(ctx, team, userID, []int64{bugID}, func(e editor) error {
		taken, err := one[struct {
			Facts    fuzz.Case
			TargetID int64
			Side     string
		}](e.tx.Query(ctx, `
			DELETE FROM cases c USING bugs b WHERE b.id = $1 AND c.bug_id = b.id AND c.id = $2 RETURNING facts, target_id, side`, bugID, caseID))
		if err != nil {
			return err
		}
		if id, err = e.insert(ctx, taken.TargetID, taken.Side, taken.Facts); err != nil {
			return err
		}
		if err := e.note(ctx, bugID, LostCase, strconv.FormatInt(id, 10), nil, nil); err != nil {
			return err
		}
		return e.note(ctx, id, WasSplit, strconv.FormatInt(bugID, 10), &triage{State: StateDuplicate, DuplicateOf: bugID}, &triage{State: StateNew})
	})
	return id, wrap("split the bug", err)
}

// insert adds a bug that has not been replayed yet.
func (e editor) insert(ctx context.Context, targetID int64, side string, c fuzz.Case) (id int64, err error) {
	c.Key = hex.EncodeToString(hashOf(rand.Text())[:8])
	w := witness{team: e.team, targetID: targetID, side: side}
	err = e.tx.QueryRow(ctx, `
		INSERT INTO bugs (team_id, target_id, key, side, `+reportColumns+`) VALUES (@team, @target, @key, @side, `+reportValues+`) RETURNING id`,
		w.reportArguments(0, c.Bug())).Scan(&id)
	return id, err
}
