// Package monitor shows an operator what a process does: Prometheus metrics, health
// checks and a log of requests. No label or log line holds a request's path or query.
package monitor

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tertium-db/tertium/storage"
)

// queryTimeout leaves time to answer within a prober's own limit.
const queryTimeout = 3 * time.Second

// Config is what a process reports on.
type Config struct {
	Store   *storage.Store
	Logger  *slog.Logger
	Version string
	// Draining is closed when the process begins to shut down.
	Draining <-chan struct{}
	// Installation adds the figures that all processes share. Workers leave it off,
	// so that the database's load does not grow with their number.
	Installation bool
	// Requests adds the web app's figures. It is nil for a worker.
	Requests *Requests
}

// Handler answers /metrics, /healthz and /readyz.
func Handler(config Config) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collector(config.collectProcess),
	)
	if config.Installation {
		registry.MustRegister(collector(config.collectInstallation))
	}
	if config.Requests != nil {
		registry.MustRegister(config.Requests.count, config.Requests.seconds, config.Requests.panics)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorLog: slog.NewLogLogger(config.Logger.Handler(), slog.LevelError), MaxRequestsInFlight: 4,
	}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", config.showReadiness)
	return mux
}

func (c Config) showReadiness(w http.ResponseWriter, r *http.Request) {
	switch {
	case c.isDraining():
		http.Error(w, "draining", http.StatusServiceUnavailable)
	case !c.databaseAnswers(r.Context()):
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ok")
	}
}

func (c Config) isDraining() bool {
	select {
	case <-c.Draining:
		return true
	default:
		return false
	}
}

func (c Config) databaseAnswers(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	return c.Store.Pool().Ping(ctx) == nil
}
