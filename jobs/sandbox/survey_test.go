package sandbox

import (
	"strings"
	"testing"

	"github.com/docker/docker/api/types/system"
)

func TestEachLimitThatAnEngineLacksIsNamed(t *testing.T) {
	t.Parallel()
	spec := Spec{CPUs: 8, Disk: 1000}
	able := system.Info{MemoryLimit: true, SwapLimit: true, PidsLimit: true, CPUCfsQuota: true, CPUCfsPeriod: true, NCPU: 4, Driver: "zfs"}
	survey := newSurvey(able, true, spec)
	if host := survey.limit(spec, 50); len(survey.Warnings) > 0 || host.NanoCPUs != 4e9 || host.StorageOpt["size"] != "1150" {
		t.Errorf("an able engine has the warnings %q and the settings %+v", survey.Warnings, host)
	}
	for limit, lack := range map[string]func(*system.Info){
		"Memory":    func(info *system.Info) { info.MemoryLimit = false },
		"Swap":      func(info *system.Info) { info.SwapLimit = false },
		"Processes": func(info *system.Info) { info.PidsLimit = false },
		"CPU":       func(info *system.Info) { info.CPUCfsQuota = false },
		"Disk":      func(*system.Info) {},
	} {
		info := able
		lack(&info)
		survey := newSurvey(info, limit != "Disk", spec)
		if len(survey.Warnings) != 1 || !strings.HasPrefix(survey.Warnings[0], limit) {
			t.Errorf("%s: the warnings are %q", limit, survey.Warnings)
		}
		// Docker would refuse to create the container.
		if host := survey.limit(spec, 0); (host.NanoCPUs == 0) != (limit == "CPU") || (host.StorageOpt == nil) != (limit == "Disk") {
			t.Errorf("%s: the settings are %+v", limit, host)
		}
	}
}
