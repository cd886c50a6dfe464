package storage_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

// fixture is a team with one target.
type fixture struct {
	*storage.Store

	t      *testing.T
	team   storage.TeamID
	target int64
}

func setup(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	f := &fixture{Store: storagetest.Open(t), t: t}
	f.team = must(f.SignUp(t.Context(), "Owner@example.com", "hash", "Acme")).TeamID
	f.target = must(f.CreateTarget(t.Context(), f.team, storage.Target{Name: "db", Image: "acme/db", DSN: "postgres://localhost"}))
	return f
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func second[T any](_ T, err error) error { return err }

func (f *fixture) create(team storage.TeamID, enqueue func(pgx.Tx, int64) (int64, error)) (int64, error) {
	return f.CreateCampaign(f.t.Context(), team,
		storage.NewCampaign{TargetID: f.target, Trigger: "manual", Duration: time.Minute, Seed: 1<<63 - 1}, enqueue)
}

func (f *fixture) insertJob(tx pgx.Tx, _ int64) (id int64, err error) {
	err = tx.QueryRow(f.t.Context(),
		`INSERT INTO river_job (kind, args, max_attempts) VALUES ('campaign', '{}', 1) RETURNING id`).Scan(&id)
	return id, err
}

func (f *fixture) queued() int64 { return must(f.create(f.team, f.insertJob)) }

func (f *fixture) running() int64 {
	id := f.queued()
	if !must(f.ClaimCampaign(f.t.Context(), f.team, id, "worker")) {
		f.t.Fatal("the campaign could not be claimed")
	}
	return id
}

func (f *fixture) finish(id int64) {
	check(f.EndCampaign(f.t.Context(), f.team, id, storage.Finished, storage.Failure{}))
}

func (f *fixture) wantState(id int64, want storage.CampaignState) {
	f.t.Helper()
	if c := must(f.Campaign(f.t.Context(), f.team, id)); c.State != want || (c.EndedAt != nil) != want.Ended() {
		f.t.Errorf("campaign %d is %s and ended at %v, want %s", id, c.State, c.EndedAt, want)
	}
}

func TestProcessesMigrateTogether(t *testing.T) {
	t.Parallel()
	url := storagetest.URL(t)
	var group errgroup.Group
	names := make([]string, 4)
	for i := range names {
		group.Go(func() error {
			store, err := storage.Open(t.Context(), url)
			if err != nil {
				return err
			}
			defer store.Close()
			names[i], err = store.Installation(t.Context())
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	if names[0] == "" || strings.Join(names, "") != strings.Repeat(names[0], len(names)) {
		t.Errorf("installations %q, want one", names)
	}
}

func TestANewerDatabaseIsRefused(t *testing.T) {
	t.Parallel()
	for _, upgrade := range []string{
		`UPDATE schema_migrations SET version = version + 1`,
		`INSERT INTO river_migration (line, version) VALUES ('main', 9999)`,
	} {
		store := storagetest.Open(t)
		must(store.Pool().Exec(t.Context(), upgrade))
		_, err := storage.Open(t.Context(), store.Pool().Config().ConnString())
		if err == nil || !strings.Contains(err.Error(), "newer than this program") {
			t.Errorf("after %s: %v", upgrade, err)
		}
	}
}

func TestOpenRepeatsNoPassword(t *testing.T) {
	t.Parallel()
	for _, url := range []string{
		"postgres://me:" + dbtest.Password + "/x@127.0.0.1:port/db",
		strings.Replace(dbtest.Postgres(t), dbtest.Password, dbtest.Password+"-not", 1),
	} {
		if _, err := storage.Open(t.Context(), url); err == nil || strings.Contains(err.Error(), dbtest.Password) {
			t.Errorf("got %v", err)
		}
	}
}

func TestNamesAreTaken(t *testing.T) {
	f, ctx := setup(t), t.Context()
	if _, err := f.SignUp(ctx, "OWNER@example.com", "other", "Other"); !errors.Is(err, storage.ErrTaken) {
		t.Errorf("the same address in capitals: %v", err)
	}
	if _, err := f.CreateTarget(ctx, f.team, storage.Target{Name: "db"}); !errors.Is(err, storage.ErrTaken) {
		t.Errorf("the same name: %v", err)
	}
	other := must(f.SignUp(ctx, "other@example.com", "hash", "Acme"))
	if _, err := f.CreateTarget(ctx, other.TeamID, storage.Target{Name: "db"}); err != nil || other.Role != "owner" {
		t.Errorf("the same name in another team, as %q: %v", other.Role, err)
	}
}

func TestASessionExpires(t *testing.T) {
	f, ctx := setup(t), t.Context()
	check(f.SaveSession(ctx, "fresh", []byte("data"), time.Now().Add(time.Hour)))
	check(f.SaveSession(ctx, "old", []byte("data"), time.Now().Add(-time.Second)))
	if _, err := f.Session(ctx, "old"); !errors.Is(err, storage.ErrNotFound) || string(must(f.Session(ctx, "fresh"))) != "data" {
		t.Errorf("the expired session: %v", err)
	}
}

func TestAnotherTeamFindsNothing(t *testing.T) {
	f, ctx := setup(t), t.Context()
	campaign := f.running()
	check(f.RecordBug(ctx, f.team, campaign, bug("aa", 3)))
	bugID := f.inbox()[0].ID
	other := must(f.SignUp(ctx, "other@example.com", "hash", "Other")).TeamID

	for name, err := range map[string]error{
		"Target":         second(f.Target(ctx, other, f.target)),
		"UpdateTarget":   f.UpdateTarget(ctx, other, storage.Target{ID: f.target}),
		"Dialect":        second(f.Dialect(ctx, other, f.target)),
		"SaveDialect":    f.SaveDialect(ctx, other, f.target, nil),
		"CreateCampaign": second(f.create(other, f.insertJob)),
		"Campaign":       second(f.Campaign(ctx, other, campaign)),
		"CancelCampaign": f.CancelCampaign(ctx, other, campaign),
		"Heartbeat":      second(f.Heartbeat(ctx, other, campaign)),
		"SaveStart":      f.SaveStart(ctx, other, campaign, "", "", false),
		"SaveStats":      f.SaveStats(ctx, other, campaign, fuzz.Stats{}),
		"EndCampaign":    f.EndCampaign(ctx, other, campaign, storage.Finished, storage.Failure{}),
		"RecordBug":      f.RecordBug(ctx, other, campaign, bug("bb", 3)),
		"Bug":            second(f.Bug(ctx, other, bugID)),
	} {
		if !errors.Is(err, storage.ErrNotFound) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, rows := range map[string]int{
		"Targets":   len(must(f.Targets(ctx, other))),
		"Campaigns": len(must(f.Campaigns(ctx, other, f.target, storage.Page{}))),
		"Bugs":      len(must(f.Bugs(ctx, other, storage.BugFilter{TargetID: f.target, CampaignID: campaign}, storage.Page{}))),
		"KnownBugs": len(must(f.KnownBugs(ctx, other, f.target))),
		"Sightings": len(must(f.Sightings(ctx, other, bugID, storage.Page{}))),
	} {
		if rows != 0 {
			t.Errorf("%s: %d rows", name, rows)
		}
	}
	f.finish(campaign)
	if must(f.ClaimCampaign(ctx, other, f.queued(), "worker")) {
		t.Error("another team claimed a campaign")
	}
}

func TestThePoolHasRoomUnlessTheURLSaysOtherwise(t *testing.T) {
	t.Parallel()
	url := storagetest.URL(t)
	if size := storagetest.OpenAt(t, url).Pool().Config().MaxConns; size < 16 {
		t.Errorf("by default: %d", size)
	}
	if size := storagetest.OpenAt(t, withSetting(url, "pool_max_conns=3")).Pool().Config().MaxConns; size != 3 {
		t.Errorf("when set: %d", size)
	}
}

func withSetting(url, setting string) string {
	if strings.Contains(url, "?") {
		return url + "&" + setting
	}
	return url + "?" + setting
}
