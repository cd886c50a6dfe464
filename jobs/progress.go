package jobs

import (
	"context"
	"errors"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/dsnsecret"
	"github.com/tertium-db/tertium/storage"
)

// recordProgress stores a leg's figures about once a second. The engine gives them more often.
func (r *run) recordProgress(ctx context.Context, stats fuzz.Stats) error {
	if last := r.leg.stats; stats.Phase == last.Phase && stats.Seconds < last.Seconds+0.75 {
		return nil
	}
	if err := r.recordStats(ctx, stats); err != nil {
		return err
	}
	return r.shareDialect(ctx)
}

// recordStats stores a leg's figures and, once the campaign has made a check, a sample of the campaign's.
func (r *run) recordStats(ctx context.Context, stats fuzz.Stats) error {
	r.leg.stats = stats
	return persist(ctx, func(ctx context.Context) error {
		total, err := r.worker.store.SaveLegStats(ctx, r.leg.Leg, stats)
		if err != nil || total.Checks == 0 {
			return err
		}
		r.validChecks = total.ValidChecks
		return r.worker.store.SaveSample(ctx, r.team, r.campaign.ID, total)
	})
}

// recordLog stores the end of the DBMS's log. A campaign goes on without it.
func (r *run) recordLog(ctx context.Context, log string) {
	log = tail(SecretHider(r.target)(log), maxLog)
	err := persist(ctx, func(ctx context.Context) error {
		return r.worker.store.SaveContainerLog(ctx, r.team, r.campaign.ID, log)
	})
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		r.log.Warn("the container's log was not saved", "error", err)
	}
}

// SecretHider returns a function that masks a target's passwords and the values of its environment in a text of its DBMS.
func SecretHider(target storage.Target) func(string) string {
	secrets := append([]string{}, secretEnv(target)...)
	for _, password := range dsnsecret.Spellings(target.DSN) {
		secrets = append(secrets, "password="+password)
	}
	return func(text string) string { return hideEnv(text, secrets) }
}
