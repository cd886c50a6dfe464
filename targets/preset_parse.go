package targets

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

const maxPresetSize = 256 << 10

// presetKeys holds each key with an example of its use.
var presetKeys = []struct{ key, example string }{
	{"name", `"acme"`},
	{"image", `"acme/db:latest"`},
	{"dsn", `"postgres://USER:PASSWORD@localhost:5432/DATABASE"`},
	{"env", `["NAME=VALUE"]`},
	{"command", `["server", "--flag"]`},
	{"untested", `true`},
	{"setup", `["SET x = 1"]`},
	{"after_write", `["REFRESH TABLE {table}"]`},
	{"settings", `[{ set = "SET x = off", reset = "RESET x" }]`},
	{"internal_errors", `['^unexpected node \d+']`},
	{"features", `["ENTRY"]`},
}

// mistake is what is wrong with a preset. It never quotes a line, which may
// hold a password.
type mistake struct {
	line    int
	problem string
}

// ParsePreset reads a preset's TOML text. The name, which may be a file's path,
// stands in errors and is the default of Preset.Name. A mistake gets its line.
func ParsePreset(name string, text []byte) (Preset, error) {
	if len(text) > maxPresetSize {
		return Preset{}, fmt.Errorf("preset %s is larger than %d KiB", name, maxPresetSize>>10)
	}
	data := normalize(text)
	if len(bytes.TrimSpace(data)) == 0 {
		return Preset{}, fmt.Errorf("preset %s is empty", name)
	}
	var preset Preset
	var found *mistake
	if err := toml.NewDecoder(bytes.NewReader(data)).DisallowUnknownFields().Decode(&preset); err != nil {
		found = explain(data, err)
	} else {
		found = preset.check(data)
	}
	if found != nil {
		return Preset{}, fmt.Errorf("preset %s, line %d: %s", name, found.line, found.problem)
	}
	if preset.Name == "" {
		preset.Name = strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	}
	return preset, nil
}

// normalize gives UTF-8 with plain line ends. It leaves a legacy code page for
// the parser to refuse, since nothing tells which one it is.
func normalize(data []byte) []byte {
	var unmarked transform.Transformer = transform.Nop
	if zero := bytes.IndexByte(data[:min(2, len(data))], 0); zero >= 0 {
		unmarked = unicode.UTF16(zero == 1, unicode.IgnoreBOM).NewDecoder()
	}
	if decoded, _, err := transform.Bytes(unicode.BOMOverride(unmarked), data); err == nil {
		data = decoded
	}
	return []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)))
}

func explain(data []byte, err error) *mistake {
	var decodeErr *toml.DecodeError
	if !errors.As(err, &decodeErr) {
		return &mistake{1, strings.TrimPrefix(err.Error(), "toml: ")}
	}
	line, column := decodeErr.Position()
	problem := strings.TrimPrefix(decodeErr.Error(), "toml: ")
	key := decodeErr.Key()
	text := bytes.Split(data, []byte("\n"))[line-1]
	// The line up to the character at fault, and from it.
	fault := min(max(column-1, 0), len(text))
	before, after := text[:fault], text[fault:]
	var unknown *toml.StrictMissingError
	if errors.As(err, &unknown) && len(key) > 0 {
		// Only settings are inline tables, and the key's path leaves those out.
		return &mistake{line, unknownKey(key, bytes.ContainsRune(before, '{'))}
	}
	switch {
	case strings.Contains(problem, "UTF-8"):
		return &mistake{line, "the text is not UTF-8: save the file as UTF-8"}
	case bytes.HasPrefix(after, []byte("\u00a0")):
		return &mistake{line, "it holds a no-break space: type a plain one"}
	case bytes.HasPrefix(after, []byte("“")), bytes.HasPrefix(after, []byte("‘")):
		return &mistake{line, "it holds a typographic quote: use straight quotes"}
	case bytes.HasPrefix(after, []byte("```")):
		return &mistake{line, "it is a Markdown fence: remove it"}
	case strings.Contains(problem, "escape"):
		return &mistake{line, "a backslash starts an escape in double quotes: put the text in single quotes"}
	case strings.Contains(problem, "already"):
		return &mistake{line, problem + ": keep one"}
	}
	for _, known := range presetKeys {
		if len(key) > 0 && strings.EqualFold(key[0], known.key) {
			return &mistake{line, fmt.Sprintf("the value has the wrong form: write %s = %s", known.key, known.example)}
		}
	}
	return &mistake{line, problem + `: write key = "text" or key = ["text", "text"]`}
}

func unknownKey(key toml.Key, inline bool) string {
	var choices []string
	for _, known := range presetKeys {
		choices = append(choices, known.key)
	}
	last := key[len(key)-1]
	if inline || len(key) > 1 && strings.EqualFold(key[0], "settings") {
		if !inline && slices.Contains(choices, last) {
			return fmt.Sprintf("%q stands under [[settings]]: move it above", last)
		}
		choices = []string{"reset", "set"}
	}
	return fmt.Sprintf("unknown key %q: %s", last, suggest(last, choices))
}

var variable = regexp.MustCompile(`^[^\s=]+=`)

// check finds the first value that is good TOML and yet can't work.
func (p Preset) check(data []byte) *mistake {
	at := func(key string, index int, problem string) *mistake {
		return &mistake{lineOf(data, key, index), problem}
	}
	if p.DSN != "" {
		if _, err := ParseDSN(p.DSN); err != nil {
			return at("dsn", 0, err.Error())
		}
	}
	for i, entry := range p.Env {
		if !variable.MatchString(entry) {
			return at("env", i, "write a variable as NAME=VALUE")
		}
	}
	for i, setting := range p.Settings {
		if strings.TrimSpace(setting.Set) == "" || strings.TrimSpace(setting.Reset) == "" {
			return at("settings", i, "a setting needs both set and reset, the statement that undoes it")
		}
	}
	for i, pattern := range p.InternalErrors {
		if _, err := reproducer.NewClassifier([]string{pattern}); err != nil {
			return at("internal_errors", i, err.Error())
		}
	}
	for i, feature := range p.Features {
		// An entry may use a type that an earlier one added.
		if err := (fuzz.Options{Hints: fuzz.Hints{Features: p.Features[:i+1]}}).Validate(); err != nil {
			return at("features", i, fmt.Sprintf("%q: %v", feature, err))
		}
	}
	return nil
}

// lineOf returns the line of a key's value, or of that element of its list.
func lineOf(data []byte, key string, index int) int {
	var parser unstable.Parser
	parser.Reset(data)
	var lines []int
	add := func(node *unstable.Node) { lines = append(lines, parser.Shape(node.Raw).Start.Line) }
	for parser.NextExpression() {
		expression := parser.Expression()
		keys := expression.Key()
		if !keys.Next() || !strings.EqualFold(string(keys.Node().Data), key) {
			continue
		}
		if expression.Kind != unstable.KeyValue || expression.Value().Kind != unstable.Array {
			add(keys.Node())
			continue
		}
		for elements := expression.Value().Children(); elements.Next(); {
			add(elements.Node())
		}
	}
	if index < len(lines) {
		return lines[index]
	}
	return 1
}
