package main

import (
	"context"
	"log/slog"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/storage"
)

// monitorFlags say how an operator watches a process.
type monitorFlags struct{}

func (f *monitorFlags) registerMonitor(*cobra.Command) {}

func (f *monitorFlags) logger() *slog.Logger { return slog.New(slog.NewTextHandler(os.Stderr, nil)) }

// observe wraps the web app's handler.
func (f *monitorFlags) observe(handler http.Handler, _ *slog.Logger) http.Handler { return handler }

// monitor runs beside serve or a worker until stop is called. ctx ends when the process begins to drain.
func (f *monitorFlags) monitor(context.Context, *storage.Store, *slog.Logger) (stop func(), err error) {
	return func() {}, nil
}
