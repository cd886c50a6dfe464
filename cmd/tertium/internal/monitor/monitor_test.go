package monitor

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

func TestReadinessFollowsTheDatabaseAndTheDrain(t *testing.T) {
	store, draining := storagetest.Open(t), make(chan struct{})
	handler := Handler(Config{Store: store, Logger: slog.New(slog.DiscardHandler), Draining: draining, Installation: true})
	want := func(path string, status int, phrase string) string {
		t.Helper()
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		if w.Code != status || !strings.Contains(w.Body.String(), phrase) {
			t.Errorf("%s: want %d and %q, got %d:\n%s", path, status, phrase, w.Code, w.Body)
		}
		return w.Body.String()
	}
	want("/readyz", http.StatusOK, "ok")
	want("/metrics", http.StatusOK, "\ntertium_database_up 1\n")
	want("/metrics", http.StatusOK, "\ntertium_campaigns_queued 0\n")

	store.Close()
	want("/readyz", http.StatusServiceUnavailable, "the database does not answer")
	if page := want("/metrics", http.StatusOK, "\ntertium_database_up 0\n"); strings.Contains(page, "tertium_campaigns_queued") {
		t.Error("a queue that could not be read has a length")
	}

	close(draining)
	want("/readyz", http.StatusServiceUnavailable, "draining")
	want("/metrics", http.StatusOK, "\ntertium_draining 1\n")
	want("/healthz", http.StatusOK, "ok")
}
