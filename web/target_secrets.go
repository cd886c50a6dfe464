package web

import (
	"net/url"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

// mask stands for a saved secret. It is the one that targets.DSN prints.
const mask = "xxxxx"

// masked returns a target without its password and its environment's values,
// in the command too.
func masked(target storage.Target) storage.Target {
	shown := target
	// One that does not parse shows as empty.
	dsn, _ := targets.ParseDSN(target.DSN)
	shown.DSN = dsn.String()

	var secrets []string
	if password := passwordIn(target.DSN); password != "" {
		secrets = append(secrets, password)
		if decoded, err := url.PathUnescape(password); err == nil {
			secrets = append(secrets, decoded)
		}
	}
	shown.Env = slices.Clone(target.Env)
	for i, entry := range target.Env {
		if name, value, _ := strings.Cut(entry, "="); value != "" {
			shown.Env[i] = name + "=" + mask
			// Masking each "1" or "true" would leave the command unreadable.
			if len(value) >= 6 {
				secrets = append(secrets, value)
			}
		}
	}
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	var pairs []string
	for _, secret := range secrets {
		pairs = append(pairs, secret, mask)
	}
	replacer := strings.NewReplacer(pairs...)
	shown.Command = slices.Clone(target.Command)
	for i, word := range target.Command {
		shown.Command[i] = replacer.Replace(word)
	}
	return shown
}

// passwordIn returns the text between a connection string's user and its host.
func passwordIn(dsn string) string {
	_, rest, _ := strings.Cut(dsn, "://")
	_, password, _ := strings.Cut(rest[:max(0, strings.LastIndexByte(rest, '@'))], ":")
	return password
}

// unmaskDSN puts the saved password back into an edited connection string. It
// reports false if a mask remains whose secret it can't tell.
func unmaskDSN(typed string, saved storage.Target) (string, bool) {
	const maskedPassword = ":" + mask + "@"
	if saved.DSN != "" && typed == masked(saved).DSN {
		return saved.DSN, true
	}
	if strings.Contains(typed, "="+mask) {
		return typed, false
	}
	if !strings.Contains(typed, maskedPassword) {
		return typed, true
	}
	// After a question mark, the last @ may belong to a parameter.
	password := passwordIn(saved.DSN)
	if password == "" || strings.Contains(password, "?") {
		return typed, false
	}
	return strings.Replace(typed, maskedPassword, ":"+password+"@", 1), true
}
