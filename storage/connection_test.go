package storage_test

import (
	"errors"
	"testing"
	"time"

	"github.com/tertium-db/tertium/storage"
)

func (f *fixture) runningTest() int64 {
	id := must(f.CreateConnectionTest(f.t.Context(), f.team, storage.Target{ID: f.target}, f.insertJob))
	check(f.ClaimConnectionTest(f.t.Context(), f.team, id))
	return id
}

func TestAnotherTeamFindsNoConnectionTestOrRegistry(t *testing.T) {
	f, ctx := setup(t), t.Context()
	id := f.runningTest()
	queued := must(f.CreateConnectionTest(ctx, f.team, storage.Target{}, f.insertJob))
	check(f.SaveRegistry(ctx, f.team, "registry.example.com", storage.RegistryLogin{User: "me", Password: "pw"}))
	other := must(f.SignUp(ctx, "other@example.com", "hash", "Other")).TeamID
	for name, err := range map[string]error{
		"Create":         second(f.CreateConnectionTest(ctx, other, storage.Target{ID: f.target}, f.insertJob)),
		"ConnectionTest": second(f.ConnectionTest(ctx, other, id)),
		"Claim":          f.ClaimConnectionTest(ctx, other, queued),
		"Cancel":         f.CancelConnectionTest(ctx, other, id),
		"Heartbeat":      second(f.ConnectionTestHeartbeat(ctx, other, id)),
		"SaveStep":       f.SaveStep(ctx, other, id, storage.StepPulled, ""),
		"End":            f.EndConnectionTest(ctx, other, id, storage.Cancelled, 0, storage.Failure{}),
		"RegistryLogin":  second(f.RegistryLogin(ctx, other, "registry.example.com")),
		"RemoveRegistry": f.RemoveRegistry(ctx, other, must(f.Registries(ctx, f.team))[0].ID),
	} {
		if !errors.Is(err, storage.ErrNotFound) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestConnectionTestsThatAreLostOrOldAreTidied(t *testing.T) {
	f, ctx := setup(t), t.Context()
	alive, lost, old := f.runningTest(), f.runningTest(), f.runningTest()
	must(f.Pool().Exec(ctx, `UPDATE connection_tests SET heartbeat_at = now() + interval '1 hour' WHERE id = $1`, alive))
	must(f.Pool().Exec(ctx, `UPDATE connection_tests SET created_at = now() - $2::interval WHERE id = $1`, old, 25*time.Hour))
	check(f.TidyConnectionTests(ctx, 0))
	if a, l := must(f.ConnectionTest(ctx, f.team, alive)), must(f.ConnectionTest(ctx, f.team, lost)); a.State != storage.Running || l.Cause != storage.CauseWorkerLost {
		t.Errorf("got %+v and %+v", a, l)
	}
	if _, err := f.ConnectionTest(ctx, f.team, old); !errors.Is(err, storage.ErrNotFound) {
		t.Errorf("the old test: %v", err)
	}
}
