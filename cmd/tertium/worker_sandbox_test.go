package main

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/jobs"
)

func TestSandboxFlags(t *testing.T) {
	t.Parallel()
	parse := func(args string) (jobs.SandboxConfig, error) {
		var f sandboxFlags
		cmd := &cobra.Command{}
		f.registerSandbox(cmd)
		err := cmd.ParseFlags(strings.Fields(args))
		return f.sandbox, err
	}
	got, err := parse("--max-memory 1.5g --max-cpus 0.5 --max-processes 100 --max-disk 2GiB --max-log 512kb --max-image-size 300M " +
		"--runtime runsc --offer-images acme/*,db:1 --keep-images 3d")
	want := jobs.SandboxConfig{
		Memory: 1536 << 20, CPUs: 0.5, Processes: 100, Disk: 2 << 30, LogSize: 512 << 10, ImageSize: 300 << 20,
		Runtime: "runsc", Offer: []string{"acme/*", "db:1"}, KeepImages: 72 * time.Hour,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and %v", got, err)
	}
	if got, err := parse("--offer-images none"); err != nil || len(got.WithDefaults().Offer) > 0 {
		t.Errorf("none offers %q: %v", got.Offer, err)
	}
	for args, want := range map[string]string{
		"--max-memory 512": "from 16 MiB up", "--max-disk -1G": "size", "--max-log lots": "size", "--max-disk 1,5G": "size",
		"--max-cpus NaN": "cores", "--max-processes 0": "from 16", "--keep-images 14": "14d", "--offer-images db[12]": "only *",
	} {
		if _, err := parse(args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
