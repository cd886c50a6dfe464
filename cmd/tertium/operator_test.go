package main

import (
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

var passLink = regexp.MustCompile(`http://\S+/welcome\?token=(\w+)`)

func TestOperatorsAreMadeByCommandOrLink(t *testing.T) {
	t.Parallel()
	database := storagetest.URL(t)
	operator := func(args ...string) *invocation {
		return tertium(t, append(append([]string{"operator"}, args...), "--database-url", database)...)
	}
	start := func() *invocation { return daemon(t, nil, "serve", "--database-url", database, "--slots", "0") }
	serve := start()
	serve.awaitOutput("no operator yet")
	if passLink.MatchString(serve.stderr.String()) {
		t.Error("the link is in the log")
	}
	user := signUp(serve)
	operator("add", "nobody@example.com", "--yes").exits(exitFailed, "no account")
	operator("add", "owner@example.com").exits(exitFailed, "owner’s team", "nothing was changed", "--yes")
	if listed := operator("list").exits(exitClean).output(); listed != "" {
		t.Errorf("being first made an operator: %s", listed)
	}
	operator("add", "Owner@example.com", "--yes").exits(exitClean, "now an operator")
	operator("list").exits(exitClean, "owner@example.com")
	user.get("/operator")
	second := start()
	if second.terminate(); passLink.MatchString(second.output()) {
		t.Error("serve offers a link though there is an operator")
	}
	operator("remove", "owner@example.com").exits(exitClean, "no longer")
	operator("remove", "owner@example.com").exits(exitFailed, "not an operator")
	link := operator("link", "--public-url", serve.address()).exits(exitClean, serve.address()+"/welcome")
	user.post("/welcome", url.Values{"token": {passLink.FindStringSubmatch(link.output())[1]}})
	operator("list").exits(exitClean, "owner@example.com")
}

func TestServeRefusesBadAccessFlags(t *testing.T) {
	t.Parallel()
	for flag, value := range map[string]string{"--signup": "closed", "--rate-limits": "0", "--trusted-proxies": "proxy"} {
		tertium(t, "serve", "--data-dir", t.TempDir(), flag, value).exits(exitFailed, flag)
	}
}

func TestAnOperatorComesInByThePrintedLinkAndApproves(t *testing.T) {
	t.Parallel()
	serve := daemon(t, []string{"TERTIUM_SIGNUP=approval"}, "serve", "--database-url", storagetest.URL(t), "--slots", "0")
	serve.awaitOutput("no operator yet")
	user := signUp(serve)
	user.sees("/inbox", "Waiting for approval")
	do := steps(chromium(t), t)
	do("use the link", chromedp.Navigate(passLink.FindString(serve.output())),
		fill("#email", "operator@example.com"), fill("#password", dbtest.Password), click("#submit"), see("#slots"))
	do("approve", click(`a[href="/operator/signups"]`), click(`[aria-label^="Approve"]`), see(".notice.good"))
	do("send too large a form", chromedp.SetValue(chromedp.CSS("#note"), strings.Repeat("x", 200<<10)), click("#invite"), see("#note:invalid"))
	if page := user.get("/inbox"); strings.Contains(page, "Waiting for approval") {
		t.Errorf("still waiting:\n%s", page)
	}
}
