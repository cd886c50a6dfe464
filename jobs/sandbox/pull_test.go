package sandbox

import (
	"strings"
	"testing"
)

// The engine has no client, so a pull would panic and not reach a registry.
func TestTestImagesAreNeverPulled(t *testing.T) {
	t.Parallel()
	for _, ref := range []string{"tertium-test/absent", "docker.io/tertium-test/absent:1"} {
		if err := new(Engine).pull(t.Context(), ref, Login{}); err == nil || !strings.Contains(err.Error(), "make images") {
			t.Errorf("%s: got %v", ref, err)
		}
	}
}
