package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/cmd/tertium/internal/monitor"
	"github.com/tertium-db/tertium/storage"
)

// monitorFlags say how an operator watches a process.
type monitorFlags struct {
	logFlags

	metricsAddr string
	// requests is nil for a worker.
	requests *monitor.Requests
}

func (f *monitorFlags) registerMonitor(cmd *cobra.Command) {
	f.registerLog(cmd)
	cmd.Flags().StringVar(&f.metricsAddr, "metrics-addr", "", "answer /metrics, /healthz and /readyz on `HOST:PORT`, with no log-in (default: off)")
	if cmd.Name() == "serve" {
		f.requests = monitor.NewRequests()
	}
}

// observe wraps the web app's handler.
func (f *monitorFlags) observe(handler http.Handler, log *slog.Logger) http.Handler {
	return f.requests.Observe(handler, log)
}

// monitor runs beside serve or a worker until stop is called. ctx ends when the process begins to drain.
func (f *monitorFlags) monitor(ctx context.Context, store *storage.Store, log *slog.Logger) (stop func(), err error) {
	if f.metricsAddr == "" {
		return func() {}, nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", f.metricsAddr)
	if err != nil {
		return nil, fmt.Errorf("%w: choose another --metrics-addr", err)
	}
	server := &http.Server{
		Handler: monitor.Handler(monitor.Config{
			Store: store, Logger: log, Version: thisBuild().Version, Draining: ctx.Done(),
			Installation: f.requests != nil, Requests: f.requests,
		}),
		ReadTimeout:  10 * time.Second,
		WriteTimeout: 30 * time.Second,
		IdleTimeout:  2 * time.Minute,
		ErrorLog:     slog.NewLogLogger(log.Handler(), slog.LevelError),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the metrics are no longer served", "error", err)
		}
	}()
	log.Info("serving metrics", "url", "http://"+listener.Addr().String()+"/metrics")
	return func() { _ = server.Close() }, nil
}
