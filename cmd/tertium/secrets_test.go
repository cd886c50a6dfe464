package main

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
)

var (
	canary     = regexp.MustCompile(`(?i)canary-[a-z-]*`)
	localLink  = regexp.MustCompile(`href="(/[^"#?]*)`)
	apiToken   = regexp.MustCompile(`tertium_[A-Z0-9]+`)
	crashingIt = url.Values{"title": {"A planted crash"}, "kind": {"crash"}, "sql": {"-- check: no-failure\nSELECT 1;"}}
)

// ask makes a request with the account's session and an API token, and returns all of the answer.
func (a *account) ask(token, method, path, body string, want int) string {
	a.serve.t.Helper()
	request, err := http.NewRequestWithContext(a.serve.t.Context(), method, a.serve.address()+path, strings.NewReader(body))
	a.serve.must(err)
	if strings.HasPrefix(path, "/api/") {
		request.Header.Set("Authorization", "Bearer "+token)
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := a.client.Do(request)
	a.serve.must(err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	a.serve.must(err)
	if want != 0 && response.StatusCode != want {
		a.serve.t.Fatalf("%s %s: %s\n%s", method, path, response.Status, text)
	}
	return fmt.Sprint(response.Header, html.UnescapeString(string(text)))
}

// Every secret starts with "canary-". The DBMS prints its own, and the stand-in for the forge and
// the channels quotes each request in its refusal.
func TestNoSecretIsShownLoggedOrStoredPlain(t *testing.T) {
	t.Parallel()
	image := sandboxtest.Image(t, sandboxtest.Engine(t), "postgres")
	var heard liveBuffer
	standIn := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		quoted := fmt.Sprintf("refused %s with %s", r.URL, r.Header.Get("Authorization"))
		fmt.Fprintln(&heard, quoted)
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprintf(w, `{"message": %q}`, quoted)
	}))
	defer standIn.Close()
	database := storagetest.URL(t)
	env := []string{"TERTIUM_DATABASE_URL=" + database, keyVariable + "=" + storagetest.Key, "TERTIUM_ALLOW_ADDRESSES=127.0.0.1"}
	serve, worker := daemon(t, env, "serve", "--slots", "0"), daemon(t, env, "worker", "--slots", "2")
	store, user := storagetest.OpenAt(t, database), signUp(serve)
	token := apiToken.FindString(user.read(user.client.PostForm(serve.address()+"/settings/tokens",
		url.Values{"csrf": {user.token}, "name": {"ci"}, "role": {"member"}})))

	user.post("/targets", url.Values{
		"name": {"works"}, "image": {image.Ref}, "dsn": {"postgres://postgres:canary-password@localhost/postgres"}, "env": {"LICENCE=canary-env"},
		"command":     {`sh -c 'env; echo canary-password; echo host all all all trust >/data/pg_hba.conf; exec postgres -D /data'`},
		"preset_text": {"dsn = 'postgres://postgres:canary-preset-password@localhost/postgres'\nenv = ['OWN=canary-preset-env']\n"},
	})
	failing, err := json.Marshal(struct {
		Name    string   `json:"name"`
		Image   string   `json:"image"`
		DSN     string   `json:"dsn"`
		Env     []string `json:"env"`
		Command []string `json:"command"`
	}{"fails", image.Ref, "postgres://me:canary-api-password@localhost/db", []string{"A=canary-api-env"}, []string{"sh", "-c", "env; echo canary-api-password; exit 3"}})
	serve.must(err)
	seen := map[string]string{"the answer to a new target": user.ask(token, http.MethodPost, "/api/v1/targets", string(failing), http.StatusCreated)}
	user.post("/settings/registries", url.Values{"host": {"registry.invalid"}, "user": {"me"}, "password": {"canary-registry"}})
	user.post("/targets/1/commits", url.Values{
		"forge": {storage.GitHub}, "url": {standIn.URL + "/acme/db"}, "token": {"canary-forge"},
		"main_branch": {"main"}, "template": {"registry.invalid/db:{{sha}}"}, "duration": {"1m"}, "image_wait": {"1m"},
	})
	for i, kind := range []string{"slack", "webhook"} {
		user.post("/settings/channels", url.Values{"kind": {kind}, "address": {standIn.URL + "/canary-" + kind + "?key=canary-query"}, "events": {"bug.new"}})
		user.post(fmt.Sprintf("/settings/channels/%d/test", i+1), url.Values{})
	}
	for _, target := range []string{"/targets/1", "/targets/2"} {
		user.post(target+"/connection-tests", url.Values{})
		user.post(target+"/campaigns", url.Values{"duration": {"3s"}})
	}
	user.post("/targets", url.Values{
		"do": {"test"}, "image": {image.Ref}, "dsn": {"postgres://postgres:canary-unsaved@localhost/postgres"}, "env": {"A=canary-unsaved-env"},
	})
	user.sees("/connection-tests/1", "The connection works")
	user.sees("/connection-tests/2", "code 3")
	user.sees("/campaigns/1", "Run again")
	user.sees("/campaigns/2", `data-cause="exited"`)
	user.post("/targets/1/reproducers", crashingIt)
	var bug int64
	serve.must(store.Pool().QueryRow(t.Context(), `SELECT max(id) FROM bugs`).Scan(&bug))
	user.post(fmt.Sprintf("/bugs/%d/issue", bug), url.Values{})
	serve.await("the refusals to be stored", func() (done bool) {
		serve.must(store.Pool().QueryRow(t.Context(), `
			SELECT EXISTS (SELECT FROM bugs WHERE tracker_error <> '') AND (SELECT count(DISTINCT channel_id) = 2 FROM messages WHERE error <> '')
			   AND EXISTS (SELECT FROM connection_tests WHERE id = 3 AND state = 'failed')`).Scan(&done))
		return done
	})
	for _, secret := range []string{"canary-forge", "canary-slack", "canary-webhook"} {
		if !strings.Contains(heard.String(), secret) {
			t.Errorf("the stand-in was not sent %s:\n%s", secret, heard.String())
		}
	}

	paths := []string{
		"/inbox", "/connection-tests/1", "/connection-tests/2/live", "/connection-tests/3", "/campaigns/1/live", "/campaigns/2/live",
		"/api/v1/targets", "/api/v1/targets/1", "/api/v1/targets/2", "/api/v1/campaigns", "/api/v1/campaigns/1", "/api/v1/campaigns/2",
		"/api/v1/bugs", fmt.Sprint("/api/v1/bugs/", bug), "/connection-tests/2",
	}
	for i := 0; i < len(paths); i++ {
		seen[paths[i]] = user.ask(token, http.MethodGet, paths[i], "", 0)
		for _, link := range localLink.FindAllStringSubmatch(seen[paths[i]], -1) {
			if !slices.Contains(paths, link[1]) {
				paths = append(paths, link[1])
			}
		}
	}
	serve.terminate()
	worker.terminate()
	seen["serve's log"], seen["the worker's log"] = serve.output(), worker.output()
	var dump string
	serve.must(store.Pool().QueryRow(t.Context(), `
		SELECT string_agg(query_to_xml(format('SELECT t::text FROM %I t', tablename), false, false, '')::text, '')
		FROM pg_tables WHERE schemaname = 'public'`).Scan(&dump))
	seen["the database"] = dump

	// Finding nothing counts only if the places that would show a secret were read.
	for where, phrase := range map[string]string{
		"/targets/1/edit": "LICENCE=xxxxx", "/targets/1/preset.toml": "OWN=xxxxx", "/targets/1/commits": standIn.URL, "/campaigns/2": "A=***",
		"/settings/registries": "registry.invalid", "/settings/channels": "401", "/api/v1/targets/2": "A=xxxxx",
		fmt.Sprintf("/bugs/%d/report.md", bug): "A planted crash", "the database": "connection_test",
	} {
		if !strings.Contains(seen[where], phrase) {
			t.Errorf("no %q in %s:\n%s", phrase, where, seen[where])
		}
	}
	repository, err := store.Repository(t.Context(), 1, 1)
	serve.must(err)
	channel, err := store.Channel(t.Context(), 1, 2)
	serve.must(err)
	for where, text := range seen {
		for _, at := range canary.FindAllStringIndex(text, -1) {
			t.Errorf("%s has a secret: %q", where, text[max(0, at[0]-80):at[1]])
		}
		// Tertium makes these itself, and shows each once, in the answer to its form. A bytea column is dumped as hex.
		for _, secret := range []string{repository.Secret, channel.Secret, token, storagetest.Key, "canary-"} {
			if strings.Contains(text, secret) || strings.Contains(text, hex.EncodeToString([]byte(secret))) {
				t.Errorf("%s has %s", where, secret)
			}
		}
	}
}
