package sandbox

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/targets"
)

const (
	defaultStartTimeout = 3 * time.Minute
	defaultStopTimeout  = 20 * time.Second
)

// Spec says what to run a task against.
type Spec struct {
	// Image is the DBMS's image, by name or ID. Empty starts no DBMS, and suits
	// only the built-in SQLite.
	Image string
	// Env holds NAME=value entries for the DBMS. The task's preset adds none.
	Env []string
	// Command replaces the image's command, and keeps its entry point.
	// Empty keeps both.
	Command []string
	// Campaign is the value of the containers' label tertium.campaign.
	Campaign string
	// Memory limits the DBMS, in bytes. Zero means 4 GiB.
	Memory int64
	// Processes limits the DBMS's processes and threads. Zero means 4096.
	Processes int64
	// CPUs limits the DBMS's CPU time, in cores. Zero is no limit.
	CPUs float64
	// Disk limits what the DBMS writes to its container and its volumes together, in bytes.
	// Zero is no limit.
	Disk int64
	// LogSize is how much of the DBMS's log the engine keeps, in bytes. Zero means 8 MiB.
	LogSize int64
	// Runtime names the engine's runtime for the DBMS, such as "runsc". Empty means its default.
	Runtime string
	// StopTimeout is how long a cancelled agent may take over its final events.
	// Zero means 20 seconds.
	StopTimeout time.Duration
	// OnLog receives the end of the DBMS's log as it grows, without its passwords,
	// on the goroutine that called Run. Nil reads no log.
	OnLog func(string)
}

// Run starts the containers, has the agent do the task, and removes them and
// their volumes. It restarts a DBMS that dies, hangs or, now and then, runs out
// of memory. It calls onEvent on the caller's goroutine.
//
// It returns nil only if the task ran to its end. Once ctx ends it delivers the
// final events and returns ctx's error. An error from onEvent ends the run and
// is returned. A run that could not test is a *Failure, unless the fault lies
// with Docker itself.
func (e *Engine) Run(ctx context.Context, spec Spec, task agent.Task, onEvent func(agent.Event) error) (err error) {
	if err := spec.check(task); err != nil {
		return err
	}
	r := &run{engine: e, spec: spec, id: strings.ToLower(rand.Text()[:12])}
	defer func() {
		if left := r.remove(ctx); left != nil {
			err = errors.Join(err, left)
		}
	}()
	return r.do(ctx, task, onEvent)
}

func (s Spec) check(task agent.Task) error {
	if err := task.Validate(); err != nil {
		return err
	}
	if err := CheckDSN(task.DSN); err != nil {
		return err
	}
	switch builtIn := isBuiltIn(task); {
	case builtIn && s.Image != "":
		return failure(agent.BadTask, "the connection string names the built-in SQLite, so image %q would go untested: drop one of them", s.Image)
	case !builtIn && s.Image == "":
		return failure(agent.BadTask, "only the built-in SQLite can be tested without an image")
	}
	// The entry is left out of the message, since it may be a password.
	if i := slices.IndexFunc(s.Env, func(entry string) bool { return strings.Index(entry, "=") < 1 }); i >= 0 {
		return failure(agent.BadTask, "entry %d of the environment is not NAME=value", i+1)
	}
	return nil
}

// commandBridge matches a bridge to a command, as targets.DSN prints it.
var commandBridge = regexp.MustCompile(`(?i)^bridge://.*[?&]command=`)

// CheckDSN returns a *Failure for a connection string that is sound, and yet can't work in a sandbox.
func CheckDSN(text string) error {
	if dsn, err := targets.ParseDSN(text); err == nil && commandBridge.MatchString(dsn.String()) {
		return failure(agent.BadTask, "a bridge can't run a command in the sandbox: "+
			"have the image start the adapter on a port, and write bridge://localhost:PORT/")
	}
	return nil
}

func isBuiltIn(task agent.Task) bool {
	dsn, err := targets.ParseDSN(task.DSN)
	return err == nil && dsn.BuiltIn()
}

// run is one call of Engine.Run.
type run struct {
	engine *Engine
	spec   Spec
	id     string
	// containers holds the names that may exist, oldest first.
	containers []string
	hangUp     func()
	agentID    string
	// dbms is nil for the built-in SQLite.
	dbms *dbmsContainer
}

func (r *run) do(ctx context.Context, task agent.Task, onEvent func(agent.Event) error) error {
	s := &supervisor{onEvent: onEvent, scrub: newScrubber(task, r.spec.Env), stopTimeout: cmp.Or(r.spec.StopTimeout, defaultStopTimeout)}
	if r.spec.Image != "" {
		if err := r.planDBMS(ctx); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		s.dbms = r.dbms
		task.StartTimeout = cmp.Or(task.StartTimeout, defaultStartTimeout)
	}
	// For a command line, the next run is the only chance to clear up after a
	// killed one. What can't be removed now is no fault of this run.
	_, _ = r.engine.sweepContainers(ctx)

	process, err := r.startAgent(ctx)
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	// The streams stay open until the containers are gone, lest a Sweep take
	// them for abandoned while their logs are being read.
	r.hangUp = process.hangUp
	return s.supervise(ctx, process, task)
}

// planDBMS finds the image, and the settings that hold it within the limits on this engine.
func (r *run) planDBMS(ctx context.Context) error {
	survey, err := r.engine.Survey(ctx, r.spec)
	if err != nil {
		return err
	}
	if survey.Refusal != nil {
		return survey.Refusal
	}
	image, err := r.engine.Resolve(ctx, r.spec.Image)
	if err != nil {
		return err
	}
	found, err := r.engine.docker.ImageInspect(ctx, image.ID)
	if err != nil {
		return startFailure(err)
	}
	r.dbms = &dbmsContainer{run: r, image: image.ID, host: survey.limit(r.spec, found.Size)}
	return nil
}

func (r *run) remove(ctx context.Context) error {
	var errs []error
	if r.dbms != nil {
		errs = append(errs, r.dbms.remove(ctx))
	}
	for _, name := range slices.Backward(r.containers) {
		errs = append(errs, r.engine.removeContainer(ctx, name))
	}
	if r.hangUp != nil {
		r.hangUp()
	}
	return errors.Join(errs...)
}
