package storage

import (
	"context"
	"encoding/hex"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
)

// RecordBug files a bug that a running campaign reports. The target has one entry
// per key, which keeps the best reproducer: a reliable one before a flaky one,
// then the smaller. Recording the same report twice changes nothing.
func (s *Store) RecordBug(ctx context.Context, team TeamID, campaignID int64, bug fuzz.Bug) error {
	return s.RecordLegBug(ctx, Leg{Ref: Ref{team, campaignID}}, bug)
}

// RecordLegBug is RecordBug for any of a campaign's legs. Their cases add up.
func (s *Store) RecordLegBug(ctx context.Context, leg Leg, bug fuzz.Bug) error {
	return wrap("record the bug", s.testify(ctx, leg.Team, leg.ID, func(w witness) error {
		w.leg = leg.Number
		_, err := w.record(ctx, bug, Entry{Kind: WasFound})
		return err
	}))
}

// FileBug is RecordBug for a campaign's first report under a key, and returns the key that
// it was stored under. That is another bug's if a campaign beside this one found it first.
// It is a new one if the key's bug is fixed, or among those that are gone from this image:
// the case only looks like it.
func (s *Store) FileBug(ctx context.Context, team TeamID, campaignID int64, bug fuzz.Bug, gone []int64) (key string, err error) {
	return s.FileLegBug(ctx, Leg{Ref: Ref{team, campaignID}}, bug, gone)
}

// FileLegBug is FileBug for any of a campaign's legs.
func (s *Store) FileLegBug(ctx context.Context, leg Leg, bug fuzz.Bug, gone []int64) (key string, err error) {
	err = s.testify(ctx, leg.Team, leg.ID, func(w witness) error {
		w.leg = leg.Number
		stored := bug
		if stored.Key, err = w.keyFor(ctx, bug.Case(), gone); err != nil {
			return err
		}
		key = stored.Key
		_, err := w.record(ctx, stored, Entry{Kind: WasFound})
		return err
	})
	return key, wrap("record the bug", err)
}

func (w witness) keyFor(ctx context.Context, c fuzz.Case, gone []int64) (string, error) {
	bugs, err := list[struct {
		fuzz.Known
		Gone bool
	}](w.tx.Query(ctx, `
		SELECT key, kind, features, symptom, (id = ANY ($3) OR state = 'fixed' AND (position <= $4 OR $5 <> ''))
			AND NOT EXISTS (SELECT FROM sightings WHERE bug_id = bugs.id AND campaign_id = $2)
		FROM bugs WHERE target_id = $1 ORDER BY id`, w.targetID, w.id, array(gone), w.position, w.side))
	if err != nil {
		return "", err
	}
	var present []fuzz.Known
	taken := map[string]bool{}
	for _, b := range bugs {
		if taken[b.Key] = true; !b.Gone {
			present = append(present, b.Known)
		}
	}
	if slices.ContainsFunc(present, func(k fuzz.Known) bool { return k.Key == c.Key }) {
		return c.Key, nil
	}
	if i := fuzz.Match(present, c.Known); i >= 0 {
		return present[i].Key, nil
	}
	return freeKey(c, func(key string) bool { return taken[key] }), nil
}

// freeKey returns a case's key or, if that is taken, one that is made from its reproducer.
func freeKey(c fuzz.Case, taken func(string) bool) string {
	key := c.Key
	for taken(key) {
		key = hex.EncodeToString(hashOf(key + c.Reproducer)[:6])
	}
	return key
}

// record files a report under its key, and returns the bug's ID. birth starts a new bug's history.
func (w witness) record(ctx context.Context, bug fuzz.Bug, birth Entry) (int64, error) {
	old, err := one[life](w.tx.Query(ctx, `SELECT `+lifeColumns+` FROM bugs WHERE target_id = $1 AND key = $2`, w.targetID, bug.Key))
	if errors.Is(err, pgx.ErrNoRows) {
		return w.insert(ctx, bug, birth)
	}
	if err != nil {
		return 0, err
	}
	added, err := w.sight(ctx, old.ID, int64(bug.Duplicates)+1)
	if err != nil || !w.speaksFor(old) {
		return old.ID, err
	}
	if err := w.stillThere(ctx, old, 0, added); err != nil || w.position < old.Position {
		return old.ID, err
	}
	displaced, err := w.improve(ctx, old.ID, bug)
	if err != nil {
		return 0, err
	}
	return old.ID, keepCases(ctx, w.tx, old.ID, append(displaced, casesOf(bug)...))
}

// reportColumns describe a reproducer. They change together, so that the title, the
// results and the image always belong to the one that is shown.
const reportColumns = `kind, features, symptom, oracle, title, reproducer, statements, original, rank, rank_reason,
	replays, failures, outcome, log, image, image_id`

const reportValues = `@kind, @features, @symptom, @oracle, @title, @reproducer, @statements, @original, @rank, @rank_reason,
	@replays, @failures, @outcome, @log, @image, @image_id`

func (w witness) reportArguments(bugID int64, b fuzz.Bug) pgx.NamedArgs {
	return pgx.NamedArgs{
		"kind": b.Kind, "features": array(b.Features), "symptom": b.Symptom, "oracle": b.Oracle, "title": b.Title,
		"reproducer": b.Reproducer, "statements": b.Statements, "original": b.Original, "rank": b.Rank, "rank_reason": b.RankReason,
		"replays": b.Replays, "failures": b.Failures, "outcome": b.Outcome, "log": b.Log, "image": w.image, "image_id": w.imageID,
		"id": bugID, "key": b.Key, "duplicates": b.Duplicates, "team": w.team, "target": w.targetID,
		"side": w.side, "position": w.position, "commit": w.sha, "bisection": w.bisection(),
	}
}

func (w witness) insert(ctx context.Context, bug fuzz.Bug, birth Entry) (id int64, err error) {
	err = w.tx.QueryRow(ctx, `
		INSERT INTO bugs (team_id, target_id, key, duplicates, side, position, found_commit, last_image_id, bisection, `+reportColumns+`)
		VALUES (@team, @target, @key, @duplicates, @side, @position, @commit, @image_id, @bisection, `+reportValues+`) RETURNING id`,
		w.reportArguments(0, bug)).Scan(&id)
	if err != nil {
		return 0, err
	}
	if _, err := w.sight(ctx, id, int64(bug.Duplicates)+1); err != nil {
		return 0, err
	}
	if err := keepCases(ctx, w.tx, id, casesOf(bug)); err != nil {
		return 0, err
	}
	birth.SHA = w.sha
	return id, w.announce(ctx, id, birth, EventNew)
}

// improve makes a report the bug's reproducer if it is better, and returns the one that it displaced.
// Of two that are equally good, the bug keeps the one that it has, and takes that one's latest rank.
func (w witness) improve(ctx context.Context, id int64, bug fuzz.Bug) ([]fuzz.Case, error) {
	return list[fuzz.Case](w.tx.Query(ctx, `
		UPDATE bugs b SET (`+reportColumns+`) = (`+reportValues+`),
			lucky_passes = CASE WHEN old.reproducer = @reproducer THEN old.lucky_passes ELSE 0 END
		FROM bugs old WHERE b.id = @id AND old.id = b.id AND (old.reproducer = @reproducer
			OR (@failures::int < @replays::int, @statements::int, length(@reproducer::text))
			 < (old.failures < old.replays + old.lucky_passes, old.statements, length(old.reproducer)))
		RETURNING old.key, old.kind, old.features, old.symptom, old.oracle, old.title, old.reproducer, old.statements, old.rank, old.rank_reason`,
		w.reportArguments(id, bug)))
}
