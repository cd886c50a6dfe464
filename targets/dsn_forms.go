package targets

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"regexp"
	"strings"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

var (
	urlStart = regexp.MustCompile(`^[A-Za-z]+://`)
	// goForm is USER:PASSWORD@tcp(HOST:PORT)/DATABASE?PARAMETERS, which some tools put behind a scheme.
	goForm      = regexp.MustCompile(`^(?i:mysql://|mariadb://)?(?:(.*)@)?(tcp|unix)\(([^()@]*)\)/([^@]*)$`)
	goShortForm = regexp.MustCompile(`^(.*)@()()/([^@]*)$`)
	libpqStart  = regexp.MustCompile(`^(host|hostaddr|port|dbname|user|password|passfile|ssl\w+|options|connect_timeout|application_name|service)\s*=`)
	libpqPair   = regexp.MustCompile(`^(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*)?)(?:\s+|$)`)
	backslashed = regexp.MustCompile(`\\(.)`)
)

// asURL rewrites the forms that other tools use, so that whatever stores or
// masks a connection string meets only URLs. It leaves any other text as it is.
func asURL(text string) (string, error) {
	if jdbc, ok := cutPrefixFold(text, "jdbc:"); ok {
		return fromJDBC(jdbc)
	}
	if libpqStart.MatchString(text) {
		return fromLibpq(text)
	}
	isURL := urlStart.MatchString(text)
	if parts := goForm.FindStringSubmatch(text); parts != nil && !urlStart.MatchString(parts[1]) {
		return fromGo(parts, isURL)
	}
	if parts := goShortForm.FindStringSubmatch(text); parts != nil && !isURL {
		return fromGo(parts, false)
	}
	return text, nil
}

func cutPrefixFold(text, prefix string) (string, bool) {
	if len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
		return text[len(prefix):], true
	}
	return text, false
}

// fromGo takes a password as it is, as the library does, unless a scheme came before it.
func fromGo(parts []string, encoded bool) (string, error) {
	login, network, address, rest := parts[1], parts[2], parts[3], parts[4]
	var e wire.Endpoint
	if e.User, e.Password, _ = strings.Cut(login, ":"); encoded {
		e.User, e.Password = unescape(e.User), unescape(e.Password)
	}
	database, query, _ := strings.Cut(rest, "?")
	e.Database = unescape(database)
	var err error
	if e.Params, err = parseParams(query); err != nil {
		return "", err
	}
	if network == "unix" {
		e.Params.Set("socket", address)
	} else if e.Host, e.Port, err = parseAddress(address); err != nil {
		return "", err
	}
	return formatURL("mysql", e), nil
}

func fromLibpq(text string) (string, error) {
	params := url.Values{}
	for text != "" {
		pair := libpqPair.FindStringSubmatch(text)
		if pair == nil {
			return "", errors.New("a part is not KEY=VALUE: put a value with spaces in single quotes")
		}
		params.Set(pair[1], backslashed.ReplaceAllString(pair[2]+pair[3], "$1"))
		text = text[len(pair[0]):]
	}
	take := func(key string) string {
		defer params.Del(key)
		return params.Get(key)
	}
	e := wire.Endpoint{User: take("user"), Password: take("password"), Database: take("dbname"), Params: params}
	host := cmp.Or(take("hostaddr"), take("host"))
	if strings.HasPrefix(host, "/") {
		params.Set("host", host)
		host = ""
	}
	var err error
	e.Host, e.Port, err = parseAddress(joinAddress(host, take("port")))
	return formatURL("postgres", e), err
}

func joinAddress(host, port string) string {
	return strings.TrimSuffix(net.JoinHostPort(host, port), ":")
}

// formatURL writes an endpoint so that parseEndpoint reads it back unchanged.
func formatURL(scheme string, e wire.Endpoint) string {
	escape := func(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }
	text := scheme + "://" + escape(e.User)
	if e.Password != "" {
		text += ":" + escape(e.Password)
	}
	if e.User+e.Password != "" {
		text += "@"
	}
	text += joinAddress(e.Host, e.Port) + "/" + escapeDatabase(e.Database)
	if len(e.Params) > 0 {
		text += "?" + strings.ReplaceAll(e.Params.Encode(), "+", "%20")
	}
	return text
}

// escapeDatabase keeps slashes, since Firebird's database may be a path.
func escapeDatabase(name string) string {
	return strings.NewReplacer("%2F", "/", "@", "%40", "&", "%26").Replace(url.PathEscape(name))
}
