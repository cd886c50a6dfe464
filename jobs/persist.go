package jobs

import (
	"context"
	"time"

	"github.com/tertium-db/tertium/storage"
)

// longestOutage is how long a finding waits for the database.
const longestOutage = 5 * time.Minute

// persist makes a write that matters even if the campaign was interrupted, and tries again
// while the database is away, though less long once ctx has ended. Every such write may be made twice.
func persist(ctx context.Context, write func(context.Context) error) error {
	for start := time.Now(); ; time.Sleep(500 * time.Millisecond) {
		limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), silence)
		err := write(limited)
		cancel()
		if waited := time.Since(start); !storage.Transient(err) || waited > longestOutage || waited > silence && ctx.Err() != nil {
			return err
		}
	}
}
