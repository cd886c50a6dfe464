package sandbox_test

import (
	"context"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/pkg/stdcopy"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
)

const greedy = "-- check: no-failure\nSELECT length(repeat('x', 200000000));"

func TestOutOfMemoryIsNoCrash(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]string{
		"the container ends": "exec postgres -D /data",
		"only a child dies":  "exec postgres -D /data -c restart_after_crash=on",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := setup(t, "postgres", greedy, holds)
			var log string
			f.spec.Memory, f.spec.Command, f.spec.OnLog = 128<<20, shell(script), func(text string) { log = text }
			f.wantReplays(f.run(t.Context(), nil), "error ok")
			const told = "ran out of memory, at its memory limit of 128 MiB"
			if answer := f.replays[0]; len(f.restarts) != 1 || !f.restarts[0].Death.OutOfMemory || !strings.Contains(answer.Error, told) || answer.Refused {
				t.Errorf("got the restarts %+v and the answer %+v", f.restarts, answer)
			}
			if !strings.Contains(log, told+": 1 time") {
				t.Errorf("the log does not show the kill:\n%s", log)
			}
		})
	}
}

func TestACrashAfterAKillForMemoryIsACrash(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", greedy, crashesPostgres)
	f.spec.Memory, f.spec.Command = 128<<20, shell(faultyPostgres)
	f.wantReplays(f.run(t.Context(), nil), "error crash")
}

func TestRepeatedKillsForMemoryEndTheRun(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", greedy, greedy, greedy, holds)
	f.spec.Memory = 128 << 20
	_ = wantFailure(t, f.run(t.Context(), nil), agent.OutOfMemory, "128 MiB, 3 times", "")
}

// A refusal satisfies no-failure, and so would make a known crash look fixed.
func TestARefusalForWantOfDiskIsNoPass(t *testing.T) {
	t.Parallel()
	f := setup(t, "", "PRAGMA max_page_count = 5;\n-- check: no-failure\nCREATE TABLE t0 AS SELECT zeroblob(100000);", holds)
	f.wantReplays(f.run(t.Context(), nil), "error ok")
	if answer := f.replays[0]; answer.Refused || !strings.Contains(answer.Error, "disk is full") {
		t.Errorf("got %+v", answer)
	}
}

func TestTheLogStaysWithinItsLimit(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", holds)
	f.spec.LogSize, f.spec.CPUs, f.spec.Runtime = 256<<10, 1.5, "runc"
	f.spec.Command = shell(`seq -f %01000g 400; exec postgres -D /data`)
	f.wantReplays(f.run(t.Context(), func() error {
		dbms := f.inspect("dbms")
		if host := dbms.HostConfig; host.NanoCPUs < 1e9 || host.NanoCPUs > 15e8 || host.Runtime != "runc" {
			t.Errorf("the DBMS has the settings %+v", host)
		}
		stream, err := f.docker.ContainerLogs(context.Background(), dbms.ID, container.LogsOptions{ShowStdout: true})
		if err != nil {
			return err
		}
		defer stream.Close()
		var log strings.Builder
		_, err = stdcopy.StdCopy(&log, io.Discard, stream)
		if log.Len() > 256<<10 || !strings.HasSuffix(log.String(), "0400\n") {
			t.Errorf("the engine keeps %d bytes, or not the last ones", log.Len())
		}
		return err
	}), "ok")
}

func TestLayerAndVolumeCountTogether(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", slices.Repeat([]string{keepsPostgres}, 5)...)
	// Neither the layer nor the volume is too large alone.
	f.spec.Command = shell("(sleep 3; head -c 60M /dev/zero | tee /var/tmp/big >/data/big) & exec postgres -D /data")
	f.spec.Disk = 128 << 20
	_ = wantFailure(t, f.run(t.Context(), nil), agent.DiskLimit, "disk limit of 128 MiB", "")
}

func TestAnUnknownRuntimeStartsNothing(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", holds)
	f.spec.Runtime = "absent"
	_ = wantFailure(t, f.run(t.Context(), nil), agent.NoRuntime, `no runtime "absent"`, "")
	if left := sandboxtest.Containers(t, f.engine.Installation); len(left) > 0 || f.readies > 0 {
		t.Errorf("it started %v", left)
	}
}
