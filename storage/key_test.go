package storage_test

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/tertium-db/tertium/storage"
)

const (
	oldKey = "0123456789abcdef0123456789abcdef"
	newKey = "any text will do if it is long enough: é"
)

func TestKeysAreReadHoweverTheyWereSaved(t *testing.T) {
	t.Parallel()
	want := append(keysOf(newKey).IDs(), keysOf(oldKey).IDs()...)
	for _, text := range []string{
		newKey + "," + oldKey,
		" " + newKey + " ,\t" + oldKey + ",\n\n",
		"\ufeff" + newKey + "\r\n" + oldKey + "\u00a0\r\n\x1a",
		must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(newKey + "\r\n" + oldKey)),
	} {
		if got := keysOf(text).IDs(); !slices.Equal(got, want) || want[0] == want[1] {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	}
}

func TestABadKeyIsNamedAndNotRepeated(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		", \n,":                        "no key",
		newKey + "," + oldKey[:31]:     "key 2 has 31 characters",
		"TERTIUM_SECRET_KEY=" + oldKey: "assignment",
		"# " + newKey + "\n" + oldKey:  "comment",
		oldKey + "\xff":                "must be text",
	} {
		if _, err := storage.ParseKeys(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), oldKey[:8]) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func keysOf(texts ...string) storage.Keys {
	if len(texts) == 0 {
		return storage.Keys{}
	}
	return must(storage.ParseKeys(strings.Join(texts, ",")))
}
