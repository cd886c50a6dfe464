package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/tertium-db/tertium/storage"
)

// literal is a string in a preset's dsn, env or command. Only these are
// rewritten, so that the team's comments and layout stay.
type literal struct {
	key, value string
	// raw is the string as it was written, with its quotes.
	raw          string
	offset, line int
}

const byteOrderMark = "\uFEFF"

// literals lists them in the order of the text. It reports false for text that isn't TOML.
func literals(text string) ([]literal, bool) {
	var found []literal
	var parser unstable.Parser
	body := strings.TrimPrefix(text, byteOrderMark)
	parser.Reset([]byte(body))
	add := func(key string, node *unstable.Node) {
		if node.Kind == unstable.String {
			found = append(found, literal{
				key: key, value: string(node.Data), raw: string(parser.Raw(node.Raw)),
				offset: len(text) - len(body) + int(node.Raw.Offset), line: parser.Shape(node.Raw).Start.Line,
			})
		}
	}
	for parser.NextExpression() {
		expression := parser.Expression()
		if expression.Kind != unstable.KeyValue {
			continue
		}
		keys := expression.Key()
		keys.Next()
		key := strings.ToLower(string(keys.Node().Data))
		if key != "dsn" && key != "env" && key != "command" {
			continue
		}
		add(key, expression.Value())
		for elements := expression.Value().Children(); elements.Next(); {
			add(key, elements.Node())
		}
	}
	return found, parser.Error() == nil
}

// containerOf returns the literals as the fields of a target.
func containerOf(all []literal) storage.Target {
	var t storage.Target
	for _, l := range all {
		switch l.key {
		case "dsn":
			t.DSN = l.value
		case "env":
			t.Env = append(t.Env, l.value)
		default:
			t.Command = append(t.Command, l.value)
		}
	}
	return t
}

// maskPreset hides in a preset what masked hides in a target. The further
// secrets are the target's, which the preset's command may repeat.
func maskPreset(text string, further []string) string {
	all, ok := literals(text)
	if !ok {
		return ""
	}
	hider := newHider(slices.Concat(secretsOf(containerOf(all)), further))
	for _, l := range slices.Backward(all) {
		text = l.replace(text, l.shown(hider))
	}
	return text
}

func (l literal) shown(hider *strings.Replacer) string {
	switch {
	case l.key == "dsn" && l.value != "":
		return maskDSN(l.value)
	case l.key == "env":
		return maskVariable(l.value)
	}
	return hider.Replace(l.value)
}

// replace writes a value in the literal's place. A JSON string is a TOML string too.
func (l literal) replace(text, value string) string {
	if value == l.value {
		return text
	}
	var quoted bytes.Buffer
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // a string always encodes
	return l.rewrite(text, strings.ReplaceAll(strings.TrimSpace(quoted.String()), "\x7f", `\u007f`))
}

func (l literal) rewrite(text, raw string) string {
	return text[:l.offset] + raw + text[l.offset+len(l.raw):]
}

// unmaskPreset puts the secrets of a target's saved preset back into an edited one.
func unmaskPreset(typed string, saved storage.Target) (string, error) {
	before, _ := literals(saved.PresetText)
	shown, _ := literals(masked(saved).PresetText)
	all, _ := literals(typed)
	for _, l := range slices.Backward(all) {
		if !strings.Contains(l.value, mask) {
			continue
		}
		// Two strings that look the same may hide different secrets.
		same := func(s literal) bool { return s.key == l.key && s.value == l.value }
		if at := slices.IndexFunc(shown, same); at >= 0 && !slices.ContainsFunc(shown[at+1:], same) {
			typed = l.rewrite(typed, before[at].raw)
			continue
		}
		dsn, ok := unmaskDSN(l.value, containerOf(before))
		if l.key != "dsn" || !ok {
			return "", fmt.Errorf("preset %s, line %d: type the value in full, with its secret in place of %s", presetName, l.line, mask)
		}
		typed = l.replace(typed, dsn)
	}
	return typed, nil
}
