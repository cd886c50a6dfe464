package monitor

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"
)

func TestAPanicIsLoggedAndAnswered(t *testing.T) {
	router := chi.NewRouter()
	router.Get("/early/{id}", func(http.ResponseWriter, *http.Request) { panic("too early") })
	router.Get("/late", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(make([]byte, 64<<10))
		panic("too late")
	})
	var log bytes.Buffer
	server := httptest.NewServer(NewRequests().Observe(router, slog.New(slog.NewTextHandler(&log, nil))))
	defer server.Close()
	get := func(path string) (status int, body string, err error) {
		response, err := server.Client().Get(server.URL + path)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		data, err := io.ReadAll(response.Body)
		return response.StatusCode, string(data), err
	}

	if status, body, err := get("/early/7"); status != http.StatusInternalServerError || strings.Contains(body, "too early") || err != nil {
		t.Errorf("before the answer: %d, %q, %v", status, body, err)
	}
	if _, _, err := get("/late"); err == nil {
		t.Error("half an answer passed for a whole one")
	}
	server.Close() // waits for the handlers, which write the log
	for _, want := range []string{`route=/early/{id} panic="too early" stack=`, "requests_test.go", "route=/early/{id} status=500", "route=/late status=500"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("no %q in:\n%s", want, &log)
		}
	}
}
