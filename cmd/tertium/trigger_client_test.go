package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
)

func TestTriggerWaitsOutARateLimit(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch calls.Add(1) {
		case 1:
			w.Header().Set("Retry-After", "1")
		case 2:
			_, _ = io.Copy(w, r.Body)
			return
		default:
			w.Header().Set("Retry-After", "3600")
		}
		w.WriteHeader(http.StatusTooManyRequests)
	}))
	defer server.Close()
	var progress strings.Builder
	client := apiClient{server: server.URL, progress: &progress}
	campaign, err := client.campaign(t.Context(), http.MethodPost, "/targets/1/campaigns", []byte(`{"id": 7}`))
	if err != nil || campaign.ID != 7 || !strings.Contains(progress.String(), "again in 1s") {
		t.Errorf("campaign %d, error %v, progress %q", campaign.ID, err, progress.String())
	}
	if _, err := client.list(t.Context(), "/targets"); err == nil || !strings.Contains(err.Error(), "429") {
		t.Errorf("a wait of an hour: %v", err)
	}
}
