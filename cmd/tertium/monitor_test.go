package main

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage/storagetest"
)

var metricsAt = regexp.MustCompile(`(http://[\d.:]+)/metrics`)

// probe returns the status and the body of the answer to a request with no session.
func (i *invocation) probe(method, address string) (int, string) {
	i.t.Helper()
	request, err := http.NewRequestWithContext(i.t.Context(), method, address, nil)
	i.must(err)
	response, err := http.DefaultClient.Do(request)
	i.must(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	i.must(err)
	return response.StatusCode, string(body)
}

func (i *invocation) monitored(path string) string {
	i.t.Helper()
	status, body := i.probe(http.MethodGet, metricsAt.FindStringSubmatch(i.output())[1]+path)
	if status != http.StatusOK {
		i.t.Fatalf("%s: %d %s", path, status, body)
	}
	return body
}

func (i *invocation) awaitMetrics(series ...string) {
	i.t.Helper()
	for _, s := range series {
		i.await(s, func() bool { return strings.Contains(i.monitored("/metrics"), "\n"+s) })
	}
}

func TestMetricsAndLogsOfServeAndAWorker(t *testing.T) {
	t.Parallel()
	env := append(withoutDocker(t), "TERTIUM_DATABASE_URL="+storagetest.URL(t), "TERTIUM_METRICS_ADDR=127.0.0.1:0",
		"TERTIUM_SECRET_KEY="+strings.Repeat("key-0123", 5))
	serve := daemon(t, env, "serve", "--slots", "0", "--log-format", "json")
	user := signUp(serve)
	user.post("/examples", url.Values{"example": {"sqlite example"}})
	user.get("/campaigns/1/live")
	user.get("/healthz")
	serve.probe(http.MethodHead, serve.address()+"/reset?token=private")
	serve.probe(http.MethodGet, serve.address()+"/badges/private.svg")
	serve.probe("private", serve.address()+"/private")
	if status, _ := serve.probe(http.MethodGet, serve.address()+"/metrics"); status != http.StatusNotFound {
		t.Errorf("the public port answers /metrics with %d", status)
	}
	serve.awaitMetrics("tertium_campaigns_due 1", "tertium_workers 0", "tertium_build_info{", "go_goroutines ",
		`tertium_http_requests_total{code="404",method="GET",route="/badges/{name}.svg"} 1`,
		`tertium_http_requests_total{code="405",method="other",route="unmatched"} 1`,
		`tertium_http_request_duration_seconds_count{method="HEAD",route="/reset"} 1`)
	user.post("/campaigns/1/cancel", url.Values{})

	worker := daemon(t, env, "worker")
	worker.monitored("/readyz")
	worker.awaitMetrics("tertium_database_up 1", "tertium_pool_connections_max ")
	if strings.Contains(worker.monitored("/metrics"), "tertium_workers") {
		t.Error("a worker repeats the installation's figures")
	}
	serve.awaitMetrics("tertium_workers 1", `tertium_recent_campaigns_ended{cause="",state="cancelled"} 1`)

	metrics := serve.monitored("/metrics")
	serve.terminate()
	if all := metrics + serve.output(); strings.Contains(all, "private") || strings.Contains(all, "sqlite example") {
		t.Errorf("a user's text is in:\n%s", all)
	}
	logged := map[string]bool{}
	for line := range strings.Lines(serve.stderr.String()) {
		var entry struct{ Route string }
		serve.must(json.Unmarshal([]byte(line), &entry))
		logged[entry.Route] = true
	}
	if !logged["/campaigns/{id}/cancel"] || logged["/healthz"] || logged["/campaigns/{id}/live"] {
		t.Errorf("logged these routes: %v", logged)
	}
}

func TestTheDebugLevelLogsHealthChecks(t *testing.T) {
	t.Parallel()
	env := []string{"TERTIUM_DATABASE_URL=" + storagetest.URL(t), "TERTIUM_SECRET_KEY=" + strings.Repeat("key-0123", 5)}
	serve := daemon(t, env, "serve", "--slots", "0", "--log-level", "debug")
	serve.probe(http.MethodGet, serve.address()+"/healthz")
	serve.awaitOutput("level=DEBUG msg=request method=GET route=/healthz status=200")
	if metricsAt.MatchString(serve.output()) {
		t.Error("metrics are served unasked")
	}

	taken := tertium(t, "worker", "--metrics-addr", strings.TrimPrefix(serve.address(), "http://"))
	taken.Env = append(taken.Environ(), append(env, withoutDocker(t)...)...)
	taken.exits(exitFailed, "choose another --metrics-addr")
}

func TestWrongLogFlagsNameTheChoices(t *testing.T) {
	t.Parallel()
	tertium(t, "serve", "--log-format", "xml").exits(exitFailed, "--log-format", "text, json")
	run := tertium(t, "worker")
	run.Env = append(run.Environ(), "TERTIUM_LOG_LEVEL=loud")
	run.exits(exitFailed, "TERTIUM_LOG_LEVEL", "debug, info, warn, error")
}
