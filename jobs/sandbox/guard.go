package sandbox

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"sync"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/events"
	"github.com/docker/docker/api/types/filters"

	"github.com/tertium-db/tertium/jobs/agent"
)

// guard watches one container of the DBMS for the limits that it reaches.
type guard struct {
	// kills gives the engine's time of each out-of-memory kill, be it only of a child.
	kills chan time.Time
	// breaches gives what ends the run.
	breaches chan error
	// meter is nil if the disk is not limited.
	meter *meter

	cancel   context.CancelFunc
	watchers sync.WaitGroup
}

// startGuard must come before the container's start, or it could miss a kill.
func (r *run) startGuard(ctx context.Context, id string) *guard {
	g := &guard{kills: make(chan time.Time), breaches: make(chan error)}
	ctx, g.cancel = context.WithCancel(ctx)
	watch := func(watcher func() error) {
		g.watchers.Go(func() {
			if err := watcher(); ctx.Err() == nil {
				select {
				case g.breaches <- err:
				case <-ctx.Done():
				}
			}
		})
	}
	kills, failed := r.engine.docker.Events(ctx, events.ListOptions{
		Filters: filters.NewArgs(filters.Arg("container", id), filters.Arg("event", string(events.ActionOOM))),
	})
	watch(func() error { return g.passKills(ctx, kills, failed) })
	watch(func() error { return r.watchProcesses(ctx, id) })
	if r.spec.Disk > 0 {
		g.meter = &meter{run: r, dbms: id, layer: layerGauge{ask: func(ctx context.Context) (int64, error) { return r.engine.layerSize(ctx, id) }}}
		watch(func() error { return g.meter.watch(ctx) })
	}
	return g
}

// stop returns once nothing is being measured or created any more.
func (g *guard) stop() {
	g.cancel()
	g.watchers.Wait()
}

func (g *guard) passKills(ctx context.Context, kills <-chan events.Message, failed <-chan error) error {
	for {
		select {
		case kill := <-kills:
			select {
			case g.kills <- time.Unix(0, kill.TimeNano):
			case <-ctx.Done():
			}
		case err := <-failed:
			return fmt.Errorf("watch the DBMS's container: %w", err)
		}
	}
}

// watchProcesses reads the count that Docker sends every second. The kernel tells nobody of a fork
// that it refuses, and the one who was refused often exits, so coming close counts as reaching the limit.
func (r *run) watchProcesses(ctx context.Context, id string) error {
	limit := uint64(max(r.spec.processes(), 0))
	for ctx.Err() == nil {
		if stats, err := r.engine.docker.ContainerStats(ctx, id, true); err == nil {
			var sample struct {
				Pids container.PidsStats `json:"pids_stats"`
			}
			reached := false
			for decoder := json.NewDecoder(stats.Body); !reached && decoder.Decode(&sample) == nil; {
				reached = limit > 0 && sample.Pids.Current >= limit-limit/20
			}
			_ = stats.Body.Close()
			if reached {
				return r.spec.processFailure()
			}
		}
		pause(ctx, time.Second)
	}
	return ctx.Err()
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

func (s Spec) processFailure() *Failure {
	return failure(agent.ProcessLimit, "the DBMS reached its limit of %d processes and threads: have it start fewer", s.processes())
}

// These match how a log tells of a shortage that was too brief to be measured.
var (
	forkRefused = regexp.MustCompile(`(?i)(fork|thread|spawn).*(resource temporarily unavailable|EAGAIN|errno[ =:]*11\b)|` +
		`(cannot|can't) fork|unable to create (new )?native thread`)
	diskFull = regexp.MustCompile(`(?i)no space left on device|disk quota exceeded`)
)

// shortageIn returns the shortage that the log of a DBMS which ended or never answered tells of, or nil.
func (s Spec) shortageIn(log string) *Failure {
	var f *Failure
	switch {
	case forkRefused.MatchString(log):
		f = s.processFailure()
	case diskFull.MatchString(log):
		f = failure(agent.DiskLimit, "the DBMS found no space left on a disk: see its log")
	default:
		return nil
	}
	f.Log = log
	return f
}
