package storage

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	// ErrNoKey means that the secrets are sealed, and that no key was given.
	ErrNoKey = errors.New("no secret key was given")
	// ErrWrongKey means that the secrets are sealed under a key other than those given.
	ErrWrongKey = errors.New("the secret key is not the right one")
)

const (
	shortestKey = 32
	// A sealed value is this, the key's ID, a colon, and the base64 of nonce, text and tag.
	sealedPrefix = "sealed:"
)

// Keys are the keys that seal and open secrets, the current one first. The zero value holds none.
type Keys struct{ all []key }

type key struct {
	id   string
	aead cipher.AEAD
}

// NewKey returns the text of a random key.
func NewKey() string {
	var random [32]byte
	_, _ = rand.Read(random[:]) // it never fails
	return hex.EncodeToString(random[:])
}

// ParseKeys reads keys that are separated by commas or lines. Each is any text of
// at least 32 characters, without the space around it. No error repeats a key.
func ParseKeys(text string) (Keys, error) {
	// Windows' editors and shells start a file with a byte-order mark, and may write UTF-16.
	text, _, err := transform.String(utf.BOMOverride(transform.Nop), text)
	if err != nil || !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return Keys{}, errors.New("a key must be text, in UTF-8")
	}
	var keys Keys
	for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == '\n' || r == '\r' }) {
		field = strings.TrimFunc(field, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || unicode.IsControl(r) })
		position, length := len(keys.all)+1, utf8.RuneCountInString(field)
		switch {
		case field == "":
			continue
		case strings.HasPrefix(field, "# "), strings.Contains(field, "TERTIUM_SECRET_KEY="):
			return Keys{}, fmt.Errorf("key %d is a comment or an assignment: leave only the keys", position)
		case length < shortestKey:
			return Keys{}, fmt.Errorf("key %d has %d characters, and needs at least %d", position, length, shortestKey)
		}
		derived, err := deriveKey(field)
		if err != nil {
			return Keys{}, err
		}
		keys.all = append(keys.all, derived)
	}
	if keys.all == nil {
		return Keys{}, errors.New("it holds no key")
	}
	return keys, nil
}

func deriveKey(text string) (key, error) {
	const aesSize, idSize = 32, 8
	material, err := hkdf.Key(sha256.New, []byte(text), nil, "tertium secrets", aesSize+idSize)
	if err != nil {
		return key{}, err
	}
	block, err := aes.NewCipher(material[:aesSize])
	if err != nil {
		return key{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return key{id: hex.EncodeToString(material[aesSize:]), aead: aead}, err
}

// IDs names the keys in their order. An ID is no secret.
func (k Keys) IDs() []string {
	ids := make([]string, len(k.all))
	for i, key := range k.all {
		ids[i] = key.id
	}
	return ids
}

// find returns the zero key, which leaves text as it is, for the empty ID.
func (k Keys) find(id string) (key, error) {
	for _, key := range k.all {
		if key.id == id {
			return key, nil
		}
	}
	switch {
	case id == "":
		return key{}, nil
	case k.all == nil:
		return key{}, fmt.Errorf("%w, and the secrets are sealed under the key with the ID %s", ErrNoKey, id)
	}
	return key{}, fmt.Errorf("%w: the secrets are sealed under the key with the ID %s, not %s", ErrWrongKey, id, strings.Join(k.IDs(), " or "))
}

// spot is where a secret is kept. A sealed value opens nowhere else.
type spot struct {
	team          TeamID
	table, column string
}

func (p spot) String() string { return fmt.Sprintf("%s.%s of team %d", p.table, p.column, p.team) }

func (p spot) associatedData() []byte {
	return fmt.Appendf(nil, "%d/%s/%s", p.team, p.table, p.column)
}

// seal leaves an empty text empty, so that SQL can still tell whether a secret is set.
func (k key) seal(at spot, text string) string {
	if k.id == "" || text == "" {
		return text
	}
	return sealedPrefix + k.id + ":" + base64.RawStdEncoding.EncodeToString(k.aead.Seal(nil, nil, []byte(text), at.associatedData()))
}

// open reads a value of a sealed database.
func (k Keys) open(at spot, value string) (string, error) {
	if value == "" {
		return "", nil
	}
	rest, sealed := strings.CutPrefix(value, sealedPrefix)
	if id, encoded, _ := strings.Cut(rest, ":"); sealed && id != "" {
		key, err := k.find(id)
		if err != nil {
			return "", err
		}
		if box, err := base64.RawStdEncoding.DecodeString(encoded); err == nil {
			if text, err := key.aead.Open(nil, nil, box, at.associatedData()); err == nil {
				return string(text), nil
			}
		}
	}
	return "", fmt.Errorf("a secret in %s is damaged, or was sealed for another place", at)
}
