package targets

import (
	"context"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

// Connect gives tests a session with no scratch space and no guard.
func Connect(ctx context.Context, dsn DSN) (wire.Session, error) {
	driver, err := protocols[dsn.scheme](dsn.parts().endpoint)
	if err != nil {
		return nil, err
	}
	return driver.Connect(ctx, "administrator", "")
}

// Endpoint shows tests how a connection string was taken apart.
func (d DSN) Endpoint() wire.Endpoint { return d.parts().endpoint }
