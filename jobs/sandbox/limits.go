package sandbox

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/system"
	"github.com/dustin/go-humanize"

	"github.com/tertium-db/tertium/jobs/agent"
)

// What a Spec's zero values mean.
const (
	DefaultMemory    = 4 << 30
	DefaultProcesses = 4096
	DefaultLogSize   = 8 << 20
)

func (s Spec) memory() int64    { return cmp.Or(s.Memory, DefaultMemory) }
func (s Spec) processes() int64 { return cmp.Or(s.Processes, DefaultProcesses) }

func size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }

// Survey is what an engine makes of a Spec's limits.
type Survey struct {
	// Engine tells this engine from others.
	Engine string
	// Warnings name each limit that it can't enforce, and what stands in for it.
	Warnings []string
	// Refusal is set if it lacks the runtime. Every Run then fails with it.
	Refusal *Failure

	info system.Info
	// quota says that the storage driver can limit a container's writable layer.
	quota bool
}

// Survey asks the engine which of a Spec's limits it can enforce.
func (e *Engine) Survey(ctx context.Context, spec Spec) (Survey, error) {
	info, err := e.docker.Info(ctx)
	if err != nil {
		return Survey{}, fmt.Errorf("ask the Docker engine what it can limit: %w", err)
	}
	return newSurvey(info, spec.Disk > 0 && mayHaveQuota(info) && e.takesQuota(ctx), spec), nil
}

func newSurvey(info system.Info, quota bool, spec Spec) Survey {
	// Machines that were cloned share the ID.
	s := Survey{Engine: info.ID + "/" + info.Name, info: info, quota: quota}
	if _, known := info.Runtimes[spec.Runtime]; spec.Runtime != "" && !known {
		s.Refusal = failure(agent.NoRuntime, "the Docker engine has no runtime %q, only %s: install it, or change --runtime",
			spec.Runtime, strings.Join(slices.Sorted(maps.Keys(info.Runtimes)), ", "))
	}
	warn := func(lacking bool, warning string) {
		if lacking {
			s.Warnings = append(s.Warnings, warning)
		}
	}
	warn(!info.MemoryLimit, "Memory is not limited: the engine has no memory cgroup. Only the host's own out-of-memory killer stands in, and its kill may be taken for a crash.")
	warn(info.MemoryLimit && !info.SwapLimit, "Swap is not limited: the engine has no swap accounting. The memory limit holds for RAM, and a DBMS may swap beyond it.")
	warn(!info.PidsLimit, "Processes are not limited: the engine has no pids cgroup. Only the memory limit stands in.")
	warn(spec.CPUs > 0 && !s.limitsCPU(), "CPU time is not limited: the engine has no CFS quota. Only the scheduler's sharing of busy cores stands in.")
	warn(spec.Disk > 0 && !quota, fmt.Sprintf("Disk has no hard limit: the storage driver %s has no quota here. "+
		"The worker measures each DBMS's files as it runs, and stops one that has passed %s.", info.Driver, size(spec.Disk)))
	return s
}

func (s Survey) limitsCPU() bool { return s.info.CPUCfsQuota && s.info.CPUCfsPeriod }

// mayHaveQuota leaves out the drivers that refuse a size, and those that take one and ignore it.
func mayHaveQuota(info system.Info) bool {
	if info.Driver == "overlay2" {
		return slices.Contains(info.DriverStatus, [2]string{"Backing Filesystem", "xfs"})
	}
	return slices.Contains([]string{"btrfs", "zfs", "devicemapper"}, info.Driver)
}

// takesQuota tries once to create a container with a size: that depends on mount options too.
func (e *Engine) takesQuota(ctx context.Context) bool {
	e.quotaOnce.Do(func() {
		ctx, cancel := detached(ctx)
		defer cancel()
		image, err := e.agentImage(ctx)
		if err != nil {
			return
		}
		trial := &run{engine: e, id: strings.ToLower(rand.Text()[:12])}
		host := &container.HostConfig{NetworkMode: "none", StorageOpt: map[string]string{"size": "100G"}}
		_, err = trial.create(ctx, roleMeter, &container.Config{Image: image}, host)
		e.quota = err == nil
		_ = trial.remove(ctx) // or else Sweep will
	})
	return e.quota
}

// limit returns the settings that hold a DBMS within a Spec's limits.
func (s Survey) limit(spec Spec, imageSize int64) *container.HostConfig {
	host := confined(spec.memory(), spec.processes())
	host.Runtime = spec.Runtime
	if s.limitsCPU() {
		// Docker refuses more cores than it has.
		host.NanoCPUs = int64(min(spec.CPUs, float64(s.info.NCPU)) * 1e9)
	}
	half := strconv.FormatInt(cmp.Or(spec.LogSize, DefaultLogSize)/2, 10)
	host.LogConfig = container.LogConfig{Type: "json-file", Config: map[string]string{"max-size": half, "max-file": "2"}}
	if s.quota {
		// The quota stands a little above the limit, so that the meter is the one to name the cause.
		quota := spec.Disk + spec.Disk/10
		if s.info.Driver != "overlay2" {
			quota += imageSize // the others count the image too
		}
		host.StorageOpt = map[string]string{"size": strconv.FormatInt(quota, 10)}
	}
	return host
}
