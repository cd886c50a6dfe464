package main

import (
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestAConnectionIsTestedMendedAndSavedInABrowser(t *testing.T) {
	t.Parallel()
	engine := sandboxtest.Engine(t)
	image := sandboxtest.Image(t, engine, "postgres")
	database := storagetest.URL(t)
	serve := daemon(t, nil, "serve", "--database-url", database)
	store, err := storage.Open(t.Context(), database)
	serve.must(err)
	defer store.Close()
	engine.Installation, err = store.Installation(t.Context())
	serve.must(err)

	ctx := chromium(t)
	do := steps(ctx, t)
	shows := func(phrases ...string) {
		t.Helper()
		page, err := chromedp.Run(ctx, chromedp.TextContent(chromedp.CSS("#live")))
		for _, phrase := range phrases {
			if !strings.Contains(page, phrase) {
				t.Fatalf("no %q (%v) in:\n%s", phrase, err, page)
			}
		}
	}
	do("sign up", chromedp.Navigate(serve.address()+"/signup"),
		fill("#email", "owner@example.com"), fill("#password", dbtest.Password), click("#submit"))
	do("test a command that fails", click("#add-target"), fill("#image", image.Ref), fill("#dsn", image.DSN),
		fill("#command", `sh -c 'echo no licence found; exit 3'`), click("#test"), see("#live"), fill("#name", "db"),
		see(`[data-step="Started"][data-state="failed"]`), see("#live .log"))
	shows("could not be started", "code 3", "no licence found")

	_, err = chromedp.Run(ctx, chromedp.Evaluate[string](`document.getElementById("command").value = ""`))
	serve.must(err)
	_, err = chromedp.Call(ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	serve.must(err)
	do("test again, without JavaScript", click("#test"), see(`[name="test"][value="2"] ~ .actions`), see("#live .notice"))
	shows("The connection works")
	if left := sandboxtest.Containers(t, engine.Installation); len(left) > 0 {
		t.Errorf("containers %v outlived the tests", left)
	}

	do("save the target", click("#submit"), see("#start"))
	if target, err := store.Target(t.Context(), 1, 1); target.Name != "db" || target.DSN != image.DSN || len(target.Command) > 0 {
		t.Errorf("saved %+v: %v", target, err)
	}
	serve.terminate()
}
