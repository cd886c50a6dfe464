// Package bridge reaches a DBMS through an adapter that speaks the line protocol
// of docs/bridge.md, over TCP or over the standard streams of a command.
package bridge

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/scratch"
	"github.com/tertium-db/tertium/targets/internal/sqltext"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

const (
	createSchema = "CREATE SCHEMA {}"
	dropSchema   = "DROP SCHEMA IF EXISTS {} CASCADE"
)

// New returns the driver for an adapter whose connections share a database. It
// does not connect.
func New(endpoint wire.Endpoint) (scratch.Driver, error) {
	a, err := locate(endpoint)
	if err != nil {
		return scratch.Driver{}, err
	}
	return scratch.Driver{
		Connect: func(ctx context.Context, _, _ string) (wire.Session, error) {
			s, err := a.connect(ctx)
			if err != nil {
				return nil, err
			}
			return s, nil
		},
		// Of the two, this one is the standard's.
		Syntax: sqltext.Postgres,
		Plans: []scratch.Plan{{
			Create: createSchema, Empty: []string{dropSchema, createSchema}, Enter: []string{"SET SCHEMA {}"}, Drop: dropSchema, Shared: true,
		}},
	}, nil
}

// System is the DBMS behind any adapter.
type System struct {
	adapter *adapter
	setup   []string
	shared  dbms.System
	// isShared is set once the adapter has said so.
	isShared atomic.Bool
}

// NewSystem returns a system that runs setup in each private database. If the adapter
// has none to give, the work goes to shared, which is made from New's driver.
func NewSystem(endpoint wire.Endpoint, setup []string, shared dbms.System) (dbms.System, error) {
	a, err := locate(endpoint)
	if err != nil {
		return nil, err
	}
	return &System{adapter: a, setup: setup, shared: shared}, nil
}

// Open implements dbms.System.
func (s *System) Open(ctx context.Context) (dbms.Conn, error) {
	if s.isShared.Load() {
		return s.shared.Open(ctx)
	}
	session, err := s.adapter.connect(ctx)
	if err != nil {
		return nil, err
	}
	if !session.private {
		session.Close()
		s.isShared.Store(true)
		return s.shared.Open(ctx)
	}
	if err = wire.SetUp(ctx, session, s.setup); err == nil {
		return &privateConn{session, s.setup}, nil
	}
	session.Close()
	if errors.Is(err, dbms.ErrLost) || errors.Is(err, dbms.ErrTimeout) {
		return nil, fmt.Errorf("%w: %s", dbms.ErrUnreachable, err.Error())
	}
	return nil, err
}

// privateConn has a whole database, which ends with it.
type privateConn struct {
	*session

	setup []string
}

func (c *privateConn) Reset(ctx context.Context) error {
	if err := c.Renew(ctx); err != nil {
		return err
	}
	return wire.SetUp(ctx, c, c.setup)
}

func (c *privateConn) Close() error {
	c.session.Close()
	return nil
}
