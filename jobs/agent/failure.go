package agent

import (
	"errors"
	"fmt"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
)

// Cause is the kind of a Failure. Its values may be stored.
type Cause string

// The reasons for which a task could not test.
const (
	// BadTask is a malformed connection string, option or preset.
	BadTask Cause = "bad-task"
	// NoImage is an image that is not present and could not be pulled.
	NoImage Cause = "no-image"
	// PullRefused is a registry that refused the login with which an image was pulled.
	PullRefused Cause = "pull-refused"
	// Exited is a DBMS container that could not start, or ended before it was ready.
	Exited Cause = "exited"
	// NotReady is a DBMS that did not answer in time, at first or after a restart.
	NotReady Cause = "not-ready"
	// LoginRefused is a DBMS that refused the user, password or database.
	LoginRefused Cause = "login-refused"
	// NoValidCheck is a search in which no check ran without error.
	NoValidCheck Cause = "no-valid-check"
	// StatementFailed is a statement of a probe that was refused, or gave the wrong answer.
	StatementFailed Cause = "statement-failed"
	// OutOfMemory is a DBMS of which a process was killed at the memory limit.
	OutOfMemory Cause = "out-of-memory"
	// DiskLimit is a DBMS that wrote more than it may.
	DiskLimit Cause = "disk-limit"
	// ProcessLimit is a DBMS that reached its limit of processes and threads.
	ProcessLimit Cause = "process-limit"
	// ImageTooLarge is an image that is larger than a pull may bring.
	ImageTooLarge Cause = "image-too-large"
	// NoRuntime is a container runtime that the Docker engine does not have.
	NoRuntime Cause = "no-runtime"
	// Died is an agent that ended, fell silent or broke the protocol.
	Died Cause = "agent-died"
	// Other is any other error of the engine or the driver.
	Other Cause = "other"
)

// Failure is the error of a task that could not test.
type Failure struct {
	Cause Cause `json:"cause"`
	// Message says what failed and what to do.
	Message string `json:"message"`
	// Log is the end of the DBMS container's log or, for Died, of the agent's.
	Log string `json:"log,omitempty"`
}

func (f *Failure) Error() string { return f.Message }

func fail(cause Cause, format string, args ...any) *Failure {
	return &Failure{Cause: cause, Message: fmt.Sprintf(format, args...)}
}

// classify gives any error of the engine or a driver its cause.
func classify(err error) *Failure {
	var failure *Failure
	switch {
	case errors.As(err, &failure):
		return failure
	case errors.Is(err, dbms.ErrLogin):
		return fail(LoginRefused, "%v", err)
	case errors.Is(err, dbms.ErrUnreachable):
		return fail(NotReady, "%v", err)
	case errors.Is(err, fuzz.ErrNoValidCheck):
		return fail(NoValidCheck, "%v", err)
	}
	return fail(Other, "%v", err)
}
