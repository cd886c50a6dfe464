package targets

import (
	"cmp"
	"errors"
	"net/url"
	"regexp"
	"strings"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

var (
	// oldFirebird is HOST/PORT:DATABASE.
	oldFirebird = regexp.MustCompile(`^([\w.-]{2,})(?:/(\d+))?:(.*)$`)
	// oracleAddress is HOST:PORT/SERVICE or HOST:PORT:SID.
	oracleAddress = regexp.MustCompile(`(?i)^(?:(tcps?):)?(?://)?(\[[^\]]+\]|[^:/?()]+)(?::(\d+))?(?:/([^?:]*)|:([a-z][\w$#]*))?(?:\?(.*))?$`)
	// oracleEntry is one entry of a connect descriptor.
	oracleEntry = regexp.MustCompile(`\(\s*(\w+)\s*=\s*([^()\s]+)\s*\)`)
)

// fromJDBC rewrites what follows jdbc: as a URL.
func fromJDBC(text string) (string, error) {
	if rest, ok := cutPrefixFold(text, "oracle:thin:"); ok {
		return fromOracleThin(rest)
	}
	scheme, rest, _ := strings.Cut(text, ":")
	rest, hasHost := strings.CutPrefix(rest, "//")
	switch scheme = strings.ToLower(scheme); {
	case scheme == "postgresql" && !hasHost:
		rest = "localhost/" + strings.TrimPrefix(rest, "/")
	case scheme == "firebirdsql", scheme == "firebird":
		scheme = "firebird"
		if parts := oldFirebird.FindStringSubmatch(rest); parts != nil && !hasHost {
			rest = joinAddress(parts[1], parts[2]) + "/" + parts[3]
		} else if !hasHost {
			rest = "localhost/" + rest
		}
	case scheme == "postgresql", scheme == "mysql" && hasHost, scheme == "mariadb" && hasHost:
	default:
		return "", errors.New("only the jdbc: URLs of postgresql, mysql, mariadb, firebirdsql and oracle:thin are read; " +
			"for any other, run the JDBC adapter with that URL and connect to it with bridge://")
	}
	e, err := parseEndpoint(rest)
	e.Params = nativeParams(scheme, e.Params)
	return formatURL(scheme, e), err
}

// nativeParams keeps what decides how to connect. The other properties are the
// Java driver's own, and Go's would hand them to the server as settings.
func nativeParams(scheme string, properties url.Values) url.Values {
	folded, params := url.Values{}, url.Values{}
	for key := range properties {
		folded.Set(strings.ToLower(key), properties.Get(key))
	}
	set := func(key, value string) {
		if value != "" {
			params.Set(key, value)
		}
	}
	isOn := func(key string) bool { return strings.EqualFold(folded.Get(key), "true") }
	switch scheme {
	case "postgresql":
		if isOn("ssl") {
			set("sslmode", "verify-full")
		}
		for _, key := range []string{"sslmode", "sslrootcert", "options"} {
			set(key, folded.Get(key))
		}
	case "firebird":
		set("role", cmp.Or(folded.Get("rolename"), folded.Get("role")))
	default:
		switch mode := strings.ToLower(folded.Get("sslmode")); {
		case strings.HasPrefix(mode, "verify"), isOn("verifyservercertificate"):
			set("tls", "true")
		case mode == "required", mode == "trust", isOn("requiressl"), mode == "" && isOn("usessl"):
			set("tls", "skip-verify")
		case mode == "preferred":
			set("tls", "preferred")
		}
	}
	return params
}

// fromOracleThin reads USER/PASSWORD@ADDRESS.
func fromOracleThin(text string) (string, error) {
	malformed := errors.New("write jdbc:oracle:thin:USER/PASSWORD@//HOST:PORT/SERVICE, or @HOST:PORT:SID")
	at := strings.LastIndexByte(text, '@')
	if strings.HasPrefix(text, "@") {
		at = 0 // Any other @ stands in a parameter.
	}
	if at < 0 {
		return "", malformed
	}
	var protocol, host, port, service, sid, query string
	if address := text[at+1:]; strings.HasPrefix(address, "(") {
		entries := url.Values{}
		for _, entry := range oracleEntry.FindAllStringSubmatch(address, -1) {
			entries.Add(strings.ToUpper(entry[1]), entry[2])
		}
		protocol, host, port = entries.Get("PROTOCOL"), entries.Get("HOST"), entries.Get("PORT")
		service, sid = entries.Get("SERVICE_NAME"), entries.Get("SID")
	} else if parts := oracleAddress.FindStringSubmatch(address); parts != nil {
		protocol, host, port, service, sid, query = parts[1], strings.Trim(parts[2], "[]"), parts[3], parts[4], parts[5], parts[6]
	}
	if host == "" || service+sid == "" {
		return "", malformed
	}
	properties, err := parseParams(query)
	if err != nil {
		return "", err
	}
	user, password, _ := strings.Cut(text[:at], "/")
	e := wire.Endpoint{
		User: cmp.Or(unquote(user), properties.Get("user")), Password: cmp.Or(unquote(password), properties.Get("password")),
		Database: service, Params: url.Values{},
	}
	if sid != "" {
		e.Params.Set("sid", sid)
	}
	if strings.EqualFold(protocol, "tcps") {
		e.Params.Set("ssl", "true")
	}
	e.Host, e.Port, err = parseAddress(joinAddress(host, port))
	return formatURL("oracle", e), err
}
