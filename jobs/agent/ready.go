package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

const (
	retryInterval = 100 * time.Millisecond
	// settleTime is how long a starting DBMS must keep a connection to be ready.
	settleTime = 300 * time.Millisecond
	// attemptTimeout bounds one attempt to connect and make a scratch space.
	attemptTimeout = 30 * time.Second
)

// awaitStart returns once the DBMS is ready. A starting one may give any error
// for a while, so all are retried; one that answers and refuses gets less time.
func (j *job) awaitStart(ctx context.Context) error {
	if j.StartTimeout == 0 {
		return probe(ctx, j.system, attemptTimeout, 0)
	}
	deadline := time.Now().Add(j.StartTimeout)
	var refusedSince, toldAt time.Time
	for {
		err := probe(ctx, j.system, min(attemptTimeout, max(time.Until(deadline), time.Second)), settleTime)
		if err == nil {
			return nil
		}
		late := time.Now().After(deadline)
		if errors.Is(err, dbms.ErrLogin) {
			refusedSince = cmp.Or(refusedSince, time.Now())
			if late || time.Since(refusedSince) >= cmp.Or(j.LoginTimeout, 20*time.Second) {
				return err
			}
		} else {
			refusedSince = time.Time{}
		}
		if late {
			return fail(NotReady, "the DBMS did not become ready in %v: check the connection string's port and the container's command: %v",
				j.StartTimeout, err)
		}
		if time.Since(toldAt) >= heartbeatInterval && ctx.Err() == nil {
			toldAt = time.Now()
			j.reached(Started, err.Error())
		}
		if err := sleep(ctx, retryInterval); err != nil {
			return err
		}
	}
}

// awaitReturn waits until a DBMS that crashed or hung answers, or until
// enough, which may be nil, says so.
func (j *job) awaitReturn(ctx context.Context, enough func() bool) error {
	for deadline := time.Now().Add(j.recovery); enough == nil || !enough(); {
		err := probe(ctx, j.system, attemptTimeout, 0)
		if err == nil {
			break
		}
		if time.Now().After(deadline) {
			return fail(NotReady, "the DBMS went away and was not back in %v: %v", j.recovery, err)
		}
		if err := sleep(ctx, retryInterval); err != nil {
			return err
		}
	}
	return nil
}

// probe opens a scratch space and, if hold is set, sees that it still works after that long.
func probe(parent context.Context, system dbms.System, timeout, hold time.Duration) error {
	ctx, cancel := context.WithTimeout(parent, timeout+hold)
	defer cancel()
	conn, err := system.Open(ctx)
	if err != nil {
		if ctx.Err() != nil && parent.Err() == nil {
			return fmt.Errorf("%w: no answer in %v", dbms.ErrUnreachable, timeout.Round(time.Second))
		}
		return err
	}
	defer conn.Close()
	if hold == 0 {
		return nil
	}
	if err := sleep(ctx, hold); err != nil {
		return err
	}
	return conn.Reset(ctx)
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
