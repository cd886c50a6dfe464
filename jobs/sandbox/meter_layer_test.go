package sandbox

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestALayerIsSizedOnlyWhenItCouldBeTooLarge(t *testing.T) {
	t.Parallel()
	const room = 100
	var g layerGauge
	for i, step := range []struct {
		// A negative layer is one that Docker fails to size.
		disk, layer, want int64
		asks, fails       bool
	}{
		{disk: 5000, layer: 10, want: 10, asks: true},
		{disk: 5080, layer: 90, want: 10},
		{disk: 6000, layer: 20, want: 20, asks: true},
		{disk: 1000, layer: 20, want: 20},
		{disk: 1090, layer: -1, asks: true, fails: true},
		{disk: 1090, layer: 110, want: 110, asks: true},
	} {
		asked := false
		g.ask = func(context.Context) (int64, error) {
			if asked = true; step.layer < 0 {
				return 0, errors.New("no size")
			}
			return step.layer, nil
		}
		if i > 0 {
			g.due = time.Now().Add(time.Hour)
		}
		if got, err := g.size(t.Context(), room, step.disk); got != step.want || asked != step.asks || (err != nil) != step.fails {
			t.Errorf("step %d: got %d and %v; asked: %v", i, got, err, asked)
		}
	}
}
