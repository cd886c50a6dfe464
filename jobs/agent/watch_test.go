package agent

import (
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
)

func TestLastDeath(t *testing.T) {
	t.Parallel()
	var w watch
	before := time.Now()
	w.note(Restart{Hung: true, Death: fuzz.Death{ExitCode: 137}})
	if death, ok := w.lastDeath(time.Time{}); ok {
		t.Errorf("the host's kill counts as the death %+v", death)
	}
	w.note(Restart{Death: fuzz.Death{ExitCode: 139}})
	if death, ok := w.lastDeath(before); !ok || death.ExitCode != 139 {
		t.Errorf("got %+v, %v", death, ok)
	}
	if death, ok := w.lastDeath(time.Now().Add(time.Millisecond)); ok {
		t.Errorf("got the earlier death %+v", death)
	}
}
