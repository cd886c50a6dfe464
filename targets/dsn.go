package targets

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

const (
	builtInScheme = "sqlite"
	builtInDSN    = "sqlite::memory:"
	mask          = "xxxxx"
	maxDSNLength  = 4096
)

// DSN is a connection string that was checked. However it is printed, it shows
// no password.
type DSN struct {
	scheme   string
	redacted string
	// parts is a function because fmt prints the unexported fields of a struct
	// without calling their String methods.
	parts func() secretParts
}

type secretParts struct {
	text     string
	endpoint wire.Endpoint
}

// String returns the connection string with its secrets masked.
func (d DSN) String() string { return d.redacted }

// Reveal returns the whole connection string, password included. One that was
// pasted in another form comes back as a URL.
func (d DSN) Reveal() string {
	if d.parts == nil {
		return d.redacted
	}
	return d.parts().text
}

// BuiltIn reports whether the DSN names the built-in SQLite, which needs no server.
func (d DSN) BuiltIn() bool { return d.scheme == builtInScheme }

// ParseDSN reads a URL that starts with postgres://, postgresql://, mysql://,
// mariadb://, firebird://, oracle:// or bridge://, or the text sqlite::memory:.
// It also reads the forms of JDBC, libpq and Go's MySQL driver. A URL's password
// may be percent-encoded or typed as it is. An error never repeats the text, any
// of which could be a misplaced password.
func ParseDSN(text string) (DSN, error) {
	text = unquote(strings.TrimSpace(text))
	if len(text) <= maxDSNLength && !strings.ContainsFunc(text, unicode.IsControl) {
		var err error
		if text, err = asURL(text); err != nil {
			return DSN{}, fmt.Errorf("bad connection string: %w", err)
		}
	}
	scheme, rest, isURL := strings.Cut(text, "://")
	scheme = strings.ToLower(scheme)
	var err error
	switch {
	case text == "":
		return DSN{}, errors.New("the connection string is empty")
	case strings.EqualFold(text, builtInDSN):
		return DSN{scheme: builtInScheme, redacted: builtInDSN}, nil
	case len(text) > maxDSNLength:
		err = fmt.Errorf("it is longer than %d bytes", maxDSNLength)
	case strings.ContainsFunc(text, unicode.IsControl):
		err = errors.New("it holds a line break or another control character")
	case strings.HasPrefix(scheme, builtInScheme):
		err = errors.New("write " + builtInDSN + " for the built-in SQLite, which opens no files")
	case !isURL || protocols[scheme] == nil:
		err = errors.New("it must start with postgres://, mysql://, firebird://, oracle://, bridge:// or jdbc:, or be " + builtInDSN + " for the built-in SQLite")
	}
	var endpoint wire.Endpoint
	if err == nil {
		endpoint, err = parseEndpoint(rest)
	}
	// Oracle's tools write USER/PASSWORD, and a user's name is shown.
	if err == nil && strings.Contains(endpoint.User, "/") && !strings.HasPrefix(scheme, "postgres") {
		err = errors.New("a slash stands in the user's name: write SCHEME://USER:PASSWORD@HOST:PORT/DATABASE")
	}
	if err != nil {
		return DSN{}, fmt.Errorf("bad connection string: %w", err)
	}
	parts := func() secretParts { return secretParts{text, endpoint} }
	return DSN{scheme: scheme, redacted: redact(scheme, endpoint), parts: parts}, nil
}

func unquote(text string) string {
	if last := len(text) - 1; last > 0 && text[0] == text[last] && (text[0] == '"' || text[0] == '\'') {
		return strings.TrimSpace(text[1:last])
	}
	return text
}

var (
	// knownParam tells the start of the parameters from a ? in a password.
	knownParam = regexp.MustCompile(`(?i)[?&](user|password|passwd|pwd|passfile|ssl\w+|host|dbname|socket|options|application_name)=`)
	// laterHost is an @ that could end the password as well as stand in a value.
	laterHost = regexp.MustCompile(`@[^@&=/]+/`)
	hostName  = regexp.MustCompile(`^[\pL\pN._-]*$`)
	paramName = regexp.MustCompile(`^[\w.-]+$`)
)

// parseEndpoint does not use net/url, which ends a password at a slash, a
// question mark or a hash, takes the start of it for a port, and quotes it.
func parseEndpoint(text string) (wire.Endpoint, error) {
	var e wire.Endpoint
	beforeParams := text
	if found := knownParam.FindStringIndex(text); found != nil {
		beforeParams = text[:found[0]]
		if strings.Contains(beforeParams, ":") && laterHost.MatchString(text[found[0]:]) {
			return e, errors.New("it is unclear where the password ends: write ? in a password as %3F, and @ in a parameter as %40")
		}
	}
	if at := strings.LastIndexByte(beforeParams, '@'); at >= 0 {
		user, password, _ := strings.Cut(text[:at], ":")
		e.User, e.Password, text = unescape(user), unescape(password), text[at+1:]
	}
	text, query, _ := strings.Cut(text, "?")
	address, database, _ := strings.Cut(text, "/")
	e.Database = unescape(database)
	var err error
	if e.Host, e.Port, err = parseAddress(address); err != nil {
		return e, err
	}
	if e.Params, err = parseParams(query); err != nil {
		return e, err
	}
	e.User, e.Password = cmp.Or(e.Params.Get("user"), e.User), cmp.Or(e.Params.Get("password"), e.Password)
	e.Params.Del("user")
	e.Params.Del("password")
	return e, nil
}

func parseAddress(address string) (host, port string, err error) {
	const form = "write USER:PASSWORD@HOST:PORT/DATABASE"
	host = address
	if colon := strings.LastIndexByte(address, ':'); colon > strings.LastIndexByte(address, ']') {
		host, port = address[:colon], address[colon+1:]
		if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
			return "", "", errors.New("the port is not a number from 1 to 65535: " + form)
		}
	}
	if inner, ok := strings.CutPrefix(host, "["); ok && strings.HasSuffix(inner, "]") {
		if ip, err := netip.ParseAddr(unescape(strings.TrimSuffix(inner, "]"))); err == nil {
			return ip.String(), port, nil
		}
	}
	if !hostName.MatchString(host) {
		return "", "", errors.New("the host is not one name or address: " + form)
	}
	return host, port, nil
}

func parseParams(query string) (url.Values, error) {
	params := url.Values{}
	for pair := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' }) {
		key, value, ok := strings.Cut(pair, "=")
		if !ok || !paramName.MatchString(key) {
			return nil, errors.New("a parameter is not NAME=VALUE: inside a value, write & as %26")
		}
		// Drivers hand unknown parameters to the server, whose errors quote them.
		switch lower := strings.ToLower(key); lower {
		case "password", "passwd", "pwd":
			key = "password"
		case "user", "sslpassword":
			key = lower
		}
		params.Set(key, unescape(value))
	}
	return params, nil
}

// unescape takes a text with a stray percent sign as it is.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// shownParams are known to hold no secret.
var shownParams = []string{
	"host", "port", "dbname", "socket", "sslmode", "sslrootcert", "tls", "connect_timeout", "timeout", "charset", "collation",
	"role", "wire_crypt", "sid", "ssl", "ssl_verify",
}

func redact(scheme string, e wire.Endpoint) string {
	text := scheme + "://" + url.User(e.User).String()
	if e.Password != "" {
		text += ":" + mask
	}
	if e.User+e.Password != "" {
		text += "@"
	}
	text += joinAddress(e.Host, e.Port) + "/" + escapeDatabase(e.Database)
	separator := "?"
	for _, key := range slices.Sorted(maps.Keys(e.Params)) {
		value := mask
		if slices.Contains(shownParams, key) {
			value = (&url.URL{Path: e.Params.Get(key)}).EscapedPath()
		}
		text, separator = text+separator+key+"="+value, "&"
	}
	return text
}
