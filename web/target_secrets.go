package web

import (
	"net/url"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/jobs/dsnsecret"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

// mask stands for a saved secret. It is the one that targets.DSN prints.
const mask = "xxxxx"

// masked returns a target without its password and its environment's values,
// in the command and in its own preset too.
func masked(target storage.Target) storage.Target {
	shown, own := target, secretsOf(target)
	inPreset, _ := literals(target.PresetText)
	shown.DSN = maskDSN(target.DSN)
	shown.Env = each(target.Env, maskVariable)
	shown.Command = each(target.Command, newHider(slices.Concat(own, secretsOf(containerOf(inPreset)))).Replace)
	shown.PresetText = maskPreset(target.PresetText, own)
	return shown
}

func each(texts []string, change func(string) string) []string {
	changed := slices.Clone(texts)
	for i, text := range texts {
		changed[i] = change(text)
	}
	return changed
}

// maskDSN gives nothing for a connection string that does not parse.
func maskDSN(text string) string {
	dsn, _ := targets.ParseDSN(text)
	return dsn.String()
}

func maskVariable(entry string) string {
	if name, value, _ := strings.Cut(entry, "="); value != "" {
		return name + "=" + mask
	}
	return entry
}

// secretsOf returns what a command must not show.
func secretsOf(target storage.Target) []string {
	secrets := dsnsecret.Spellings(target.DSN)
	for _, entry := range target.Env {
		// Masking each "1" or "true" would leave the command unreadable.
		if _, value, _ := strings.Cut(entry, "="); len(value) >= 6 {
			secrets = append(secrets, value)
		}
	}
	return secrets
}

func newHider(secrets []string) *strings.Replacer {
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	var pairs []string
	for _, text := range secrets {
		pairs = append(pairs, text, mask)
	}
	return strings.NewReplacer(pairs...)
}

// unmaskDSN puts the saved password back into an edited connection string. It
// reports false if a mask remains whose secret it can't tell.
func unmaskDSN(typed string, saved storage.Target) (string, bool) {
	const maskedPassword = ":" + mask + "@"
	if saved.DSN != "" && typed == maskDSN(saved.DSN) {
		return saved.DSN, true
	}
	if dsn, err := targets.ParseDSN(typed); err == nil {
		typed = dsn.Reveal() // a URL, whatever form was typed
	}
	if strings.Contains(typed, "="+mask) {
		return typed, false
	}
	if !strings.Contains(typed, maskedPassword) {
		return typed, true
	}
	password := dsnsecret.Password(saved.DSN)
	return strings.Replace(typed, maskedPassword, url.UserPassword("", password).String()+"@", 1), password != ""
}
