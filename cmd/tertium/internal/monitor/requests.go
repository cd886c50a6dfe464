package monitor

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/prometheus/client_golang/prometheus"
)

// Requests counts, times and logs the web app's requests by their route's pattern.
type Requests struct {
	count   *prometheus.CounterVec
	seconds *prometheus.HistogramVec
	panics  prometheus.Counter
}

func NewRequests() *Requests {
	return &Requests{
		count: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tertium_http_requests_total", Help: "Requests that were answered.",
		}, []string{"method", "route", "code"}),
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tertium_http_request_duration_seconds", Help: "Time to answer a request.",
		}, []string{"method", "route"}),
		panics: prometheus.NewCounter(prometheus.CounterOpts{Name: "tertium_http_panics_total", Help: "Handlers that panicked."}),
	}
}

// Observe wraps a handler, and answers for it if it panics. It knows the routes of a chi router.
func (m *Requests) Observe(next http.Handler, log *slog.Logger) http.Handler {
	routes, _ := next.(chi.Routes)
	return http.HandlerFunc(func(plain http.ResponseWriter, r *http.Request) {
		w, start := middleware.NewWrapResponseWriter(plain, r.ProtoMajor), time.Now()
		method, route := methodOf(r), routeOf(routes, r)
		defer func() {
			fault := recover()
			status, abort := cmp.Or(w.Status(), http.StatusOK), fault == http.ErrAbortHandler //nolint:errorlint // as net/http compares it
			if fault != nil && !abort {
				m.panics.Inc()
				log.Error("a handler panicked", "method", method, "route", route, "panic", fmt.Sprint(fault), "stack", string(debug.Stack()))
				status = http.StatusInternalServerError
				// Once an answer has begun, only a broken connection shows that it is incomplete.
				if abort = w.Status() != 0; !abort {
					http.Error(w, "Something went wrong. The server's log has the cause.", status)
				}
			}
			took := time.Since(start)
			m.count.WithLabelValues(method, route, strconv.Itoa(status)).Inc()
			m.seconds.WithLabelValues(method, route).Observe(took.Seconds())
			log.Log(r.Context(), levelOf(route, status), "request",
				"method", method, "route", route, "status", status, "bytes", w.BytesWritten(), "seconds", took.Round(time.Microsecond).Seconds())
			if abort {
				panic(http.ErrAbortHandler)
			}
		}()
		next.ServeHTTP(w, r)
	})
}

var methods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions}

// methodOf keeps a client from making up labels.
func methodOf(r *http.Request) string {
	if slices.Contains(methods, r.Method) {
		return r.Method
	}
	return "other"
}

func routeOf(routes chi.Routes, r *http.Request) string {
	method, pattern := r.Method, ""
	if method == http.MethodHead {
		method = http.MethodGet
	}
	if routes != nil {
		pattern = routes.Find(chi.NewRouteContext(), method, cmp.Or(r.URL.RawPath, r.URL.Path))
	}
	return cmp.Or(pattern, "unmatched")
}

// levelOf is low for what probes and open pages ask for over and over.
func levelOf(route string, status int) slog.Level {
	switch {
	case status >= http.StatusInternalServerError:
		return slog.LevelWarn
	case route == "/healthz", route == "/readyz", strings.HasSuffix(route, "/live"), strings.HasPrefix(route, "/static/"):
		return slog.LevelDebug
	}
	return slog.LevelInfo
}
