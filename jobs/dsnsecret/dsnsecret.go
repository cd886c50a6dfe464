// Package dsnsecret finds the passwords in a connection string as it was typed,
// so that pages and logs can hide them. It only proposes where one may stand:
// targets.ParseDSN decides which proposal is right.
package dsnsecret

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/targets"
)

var (
	// beforePassword ends where the password starts in Oracle's user/password@, a URL, or Go's user:password@.
	beforePassword = regexp.MustCompile(`(?i)^(?:jdbc:oracle:\w+:[^/@]*/|[a-z][\w:+-]*://[^:]*:|[^:]*:)`)
	inParameter    = regexp.MustCompile(`(?i)[?&]\w*(?:password|passwd|pwd)=([^&]*)`)
	inProperty     = regexp.MustCompile(`(?i);\s*\w*(?:password|passwd|pwd)=([^;]*)`)
	inKeyword      = regexp.MustCompile(`(?i)(?:^|[\s'])\w*(?:password|passwd|pwd)\s*=\s*('(?:\\.|[^'\\])*'|(?:\\.|[^\s\\])*)`)
	backslash      = regexp.MustCompile(`\\(.)`)
)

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

func places(text string) []place {
	var all []place
	add := func(start, end int, decode func(string) string, empty string, named bool) {
		typed := text[start:end]
		all = append(all, place{typed, decode(typed), text[:start] + empty + text[end:], named})
	}
	before, decode := beforePassword.FindString(text), asItIs
	if strings.Contains(before, "://") {
		decode = unescape
	} else if strings.HasSuffix(before, "/") {
		decode = func(typed string) string { return strings.Trim(typed, `"`) }
	}
	// A password typed as it is may hold an @, so each @ may be its end.
	for i := len(before); before != "" && i < len(text); i++ {
		if text[i] == '@' {
			add(len(before), i, decode, "", false)
		}
	}
	for _, match := range inParameter.FindAllStringSubmatchIndex(text, -1) {
		add(match[2], match[3], unescape, "", true)
	}
	for _, match := range inProperty.FindAllStringSubmatchIndex(text, -1) {
		add(match[2], match[3], asItIs, "", true)
	}
	for _, match := range inKeyword.FindAllStringSubmatchIndex(text, -1) {
		add(match[2], match[3], unquote, "''", true)
	}
	return all
}

func asItIs(typed string) string { return typed }

func unescape(typed string) string {
	if plain, err := url.PathUnescape(typed); err == nil {
		return plain
	}
	return typed
}

// unquote reads a value of libpq's key=value form.
func unquote(typed string) string {
	if len(typed) > 1 && typed[0] == '\'' && typed[len(typed)-1] == '\'' {
		typed = typed[1 : len(typed)-1]
	}
	return backslash.ReplaceAllString(typed, "$1")
}
