package targets

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/tertium-db/tertium/fuzz"
)

// Preset is what is worth knowing about a DBMS beforehand. Every field is
// optional, and so is the preset itself.
type Preset struct {
	// Name defaults to the file's name without its extension.
	Name string `json:"name" toml:"name"`
	// Image is the usual Docker image. It is empty for a built-in DBMS.
	Image string `json:"image,omitempty" toml:"image"`
	// DSN reaches the image when it runs with Env and Command.
	DSN string `json:"dsn,omitempty" toml:"dsn"`
	// Env holds the container's variables, as NAME=VALUE.
	Env []string `json:"env,omitempty" toml:"env"`
	// Command replaces the image's command. Empty keeps it.
	Command []string `json:"command,omitempty" toml:"command"`
	// Untested marks a preset that was never run against its DBMS.
	Untested bool `json:"untested,omitempty" toml:"untested"`

	fuzz.Hints
}

//go:embed presets/*.toml
var shipped embed.FS

// Presets returns the presets that come with Tertium, sorted by name.
func Presets() []Preset {
	paths, _ := fs.Glob(shipped, "presets/*.toml")
	presets := make([]Preset, len(paths))
	for i, path := range paths {
		data, err := shipped.ReadFile(path)
		if err == nil {
			presets[i], err = ParsePreset(path, data)
		}
		if err != nil {
			panic(err) // The files are part of the program, and a test reads each.
		}
	}
	return presets
}

// PresetText returns the TOML text of a preset that comes with Tertium.
func PresetText(name string) (string, bool) {
	data, err := shipped.ReadFile("presets/" + strings.ToLower(name) + ".toml")
	return string(data), err == nil
}

// LoadPreset returns the preset of that name, or else reads that TOML file.
// A mistake in the file is reported with its line.
func LoadPreset(nameOrFile string) (Preset, error) {
	var names []string
	for _, preset := range Presets() {
		if strings.EqualFold(preset.Name, nameOrFile) {
			return preset, nil
		}
		names = append(names, preset.Name)
	}
	data, err := readLimited(nameOrFile)
	if err == nil {
		return ParsePreset(nameOrFile, data)
	}
	// A folder may happen to have the name that was mistyped.
	if isName := !strings.ContainsAny(nameOrFile, "./"); isName && !errors.Is(err, fs.ErrPermission) {
		return Preset{}, fmt.Errorf("no preset is named %q: %s", nameOrFile, suggest(nameOrFile, names))
	}
	return Preset{}, fmt.Errorf("read the preset: %w", err)
}

// readLimited reads one byte more than a preset may have.
func readLimited(path string) ([]byte, error) {
	file, err := os.Open(filepath.Clean(path))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxPresetSize+1))
}

// suggest names the choice that a word is a slip for, or else all of them.
func suggest(word string, choices []string) string {
	word = strings.ToLower(word)
	distance := func(choice string) int { return levenshtein.ComputeDistance(word, choice) }
	best := slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) })
	if distance(best) <= (len(best)+2)/3 || strings.HasPrefix(word, best) {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "use one of " + strings.Join(choices, ", ")
}
