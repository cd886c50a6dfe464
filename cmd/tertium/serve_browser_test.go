package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// chromium starts a browser that can reach nothing but loopback.
func chromium(t *testing.T) context.Context {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		dbtest.Missing(t, "chromium")
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

// steps returns a function that does a user's steps, and ends the test if one fails.
func steps(ctx context.Context, t *testing.T) func(what string, actions ...chromedp.Action[chromedp.Void]) {
	return func(what string, actions ...chromedp.Action[chromedp.Void]) {
		t.Helper()
		if err := chromedp.Do(ctx, actions...); err != nil {
			t.Fatalf("%s: %v", what, err)
		}
	}
}

func click(css string) chromedp.Action[chromedp.Void] { return chromedp.Click(chromedp.CSS(css)) }

func fill(css, text string) chromedp.Action[chromedp.Void] {
	return chromedp.SendKeys(chromedp.CSS(css), text)
}

func see(css string) chromedp.Action[chromedp.Void] { return chromedp.WaitVisible(chromedp.CSS(css)) }

func TestFromSignUpToABugThatMariaDBsOwnClientShows(t *testing.T) {
	t.Parallel()
	engine := sandboxtest.Engine(t)
	image := sandboxtest.Image(t, engine, "mariadb")
	database := storagetest.URL(t)
	serve := daemon(t, nil, "serve", "--database-url", database)
	store, err := storage.Open(t.Context(), database)
	serve.must(err)
	defer store.Close()
	engine.Installation, err = store.Installation(t.Context())
	serve.must(err)

	ctx, downloads := chromium(t), t.TempDir()
	do := steps(ctx, t)

	do("open the landing page", chromedp.Navigate(serve.address()))
	_, err = chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
	serve.must(err)
	go func(messages func(func(chromedp.ConsoleMessage, error) bool)) {
		for message, err := range messages {
			if err == nil {
				t.Errorf("the browser's console: %+v", message)
			}
		}
	}(chromedp.Console(ctx))

	do("sign up", click(`.hero a[href="/signup"]`),
		fill("#email", "owner@example.com"), fill("#password", dbtest.Password), click("#submit"))
	do("register the image", click("#add-target"),
		fill("#name", "MariaDB"), fill("#image", image.Ref), fill("#dsn", image.DSN), fill("#preset", image.Preset), click("#submit"))
	do("start a campaign", click("#start"), see("#cancel"))
	_, err = chromedp.Run(ctx, chromedp.Evaluate[bool]("window.neverReloaded = true"))
	serve.must(err)

	const bug = `.bugs a:has(.wrong-result):not(:has(.badge + .badge))` // and not flaky
	do("see a bug arrive", see(bug+", .state.failed"))
	if page, err := chromedp.Run(ctx, chromedp.Evaluate[string](`window.neverReloaded ? document.body.innerText : "reloaded"`)); !strings.Contains(page, "Running") {
		t.Fatalf("the live page (%v):\n%s", err, page)
	}
	do("cancel the campaign", click("#cancel"), see(".state.cancelled"))
	if left := sandboxtest.Containers(t, engine.Installation); len(left) > 0 {
		t.Errorf("containers %v outlived the campaign", left)
	}
	do("open the bug from the inbox", click(`nav a[href="/inbox"]`), see(`nav a[href="/inbox"][aria-current]`), click(bug),
		see("tr.differs"), click(`[data-copy="reproducer"]`), click("#download"))
	var files []string
	serve.await("the download", func() bool {
		files, _ = filepath.Glob(filepath.Join(downloads, "bug-*.sql"))
		return len(files) == 1
	})
	text, err := os.ReadFile(files[0])
	serve.must(err)
	t.Logf("downloaded:\n%s", text)
	if shown, err := chromedp.Run(ctx, chromedp.TextContent(chromedp.CSS("#reproducer"))); shown != string(text) {
		t.Errorf("the page shows another reproducer (%v):\n%s", err, shown)
	}
	command, err := chromedp.Run(ctx, chromedp.TextContent(chromedp.CSS("#replay")))
	serve.must(err)
	serve.terminate()

	// The page's own command, as it would be pasted into a shell.
	replay := tertium(t)
	replay.Args = []string{"sh", "-c", `tertium() { "$0" "$@"; }; ` + command, replay.Path}
	replay.Path, replay.Dir = "/bin/sh", downloads
	replay.exits(exitBug)
	if !strings.Contains(command, "--image "+image.Ref) {
		t.Errorf("the command names no image: %s", command)
	}
	if first, second := inMariaDBsClient(t, image.ID, string(text)); slices.Equal(first, second) {
		t.Errorf("in MariaDB's own client both queries return %q", first)
	}
}

// inMariaDBsClient runs a reproducer in the image's own client: first as it is,
// then with marks around its two queries. It returns their rows, sorted.
func inMariaDBsClient(t *testing.T, image, text string) (first, second []string) {
	t.Helper()
	file, err := reproducer.Parse(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	const mark = "=result="
	script := "CREATE DATABASE a; USE a;\n" + text + "\nCREATE DATABASE b; USE b;\n"
	check := file.Checks[0]
	for _, statement := range check.Setup {
		script += statement.SQL + ";\n"
	}
	for _, statement := range check.Statements {
		script += "SELECT '" + mark + "';\n" + statement.SQL + ";\n"
	}
	client := exec.Command("docker", "run", "--rm", "--interactive", "--network", "none", "--env", "MYSQL_PWD=tertium", image, "sh", "-c", `
		mariadbd >/dev/null 2>&1 </dev/null &
		for i in $(seq 600); do mariadb -u root -e 'DO 1' 2>/dev/null </dev/null && break; sleep 0.1; done
		mariadb -u root --batch --skip-column-names`)
	client.Stdin, client.Stderr = strings.NewReader(script), t.Output()
	output, err := client.Output()
	results := strings.Split(string(output), mark+"\n")
	if err != nil || len(results) != 1+len(check.Statements) {
		t.Fatalf("MariaDB's client: %v\n%s", err, output)
	}
	return slices.Sorted(strings.Lines(results[1])), slices.Sorted(strings.Lines(results[len(results)-1]))
}
