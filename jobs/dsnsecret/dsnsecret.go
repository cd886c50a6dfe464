// Package dsnsecret finds the passwords in a connection string, so that pages and
// logs can hide them. It only proposes where one may stand: targets.ParseDSN
// decides which proposal is right.
package dsnsecret

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/targets"
)

var inParameter = regexp.MustCompile(`(?i)[?&]\w*(?:password|passwd|pwd)=([^&]*)`)

// place is where a password may stand.
type place struct {
	typed, plain string
	// without is the connection string with an empty password there.
	without string
	// named means that a name such as sslpassword marks it as a secret.
	named bool
}

// Password returns the password that the DBMS is sent, or nothing if there is
// none or it can't be told.
func Password(text string) string {
	found, _ := locate(text)
	return found.plain
}

// Spellings returns each secret of a connection string, as typed and decoded.
// Where it can't tell the password, it returns whatever may be one.
func Spellings(text string) []string {
	password, all := locate(text)
	var spellings []string
	for _, p := range all {
		if p == password || p.named || password == (place{}) {
			spellings = append(spellings, p.typed, p.plain)
		}
	}
	return slices.Compact(slices.DeleteFunc(spellings, func(s string) bool { return s == "" }))
}

// locate knows the password by this: without it, the string prints the same but for the mask.
func locate(text string) (password place, all []place) {
	dsn, err := targets.ParseDSN(text)
	if err != nil {
		return place{}, places(text)
	}
	all = places(dsn.Reveal())
	bare := strings.Replace(dsn.String(), ":xxxxx@", "@", 1)
	for _, p := range all {
		other, err := targets.ParseDSN(p.without)
		if err == nil && bare != dsn.String() && withoutUser(other.String()) == withoutUser(bare) {
			return p, all
		}
	}
	return place{}, all
}

// withoutUser drops the @ that an empty user leaves.
func withoutUser(printed string) string { return strings.Replace(printed, "://@", "://", 1) }

// places takes a URL, which is what targets.DSN reveals of every form.
func places(text string) []place {
	var all []place
	add := func(start, end int, named bool) {
		p := place{typed: text[start:end], plain: text[start:end], without: text[:start] + text[end:], named: named}
		if plain, err := url.PathUnescape(p.typed); err == nil {
			p.plain = plain
		}
		all = append(all, p)
	}
	_, rest, _ := strings.Cut(text, "://")
	_, rest, _ = strings.Cut(rest, ":")
	// A password typed as it is may hold an @, so each @ may be its end.
	for i, r := range rest {
		if start := len(text) - len(rest); r == '@' {
			add(start, start+i, false)
		}
	}
	for _, match := range inParameter.FindAllStringSubmatchIndex(text, -1) {
		add(match[2], match[3], true)
	}
	return all
}
