package dsnsecret

import (
	"slices"
	"testing"
)

func TestThePasswordIsToldFromWhatLooksLikeOne(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		dsn, password string
		spellings     []string
	}{
		{"postgres://me@localhost:5432/db", "", nil},
		{"postgres://me:p@ss/word@localhost/db", "p@ss/word", []string{"p@ss/word"}},
		{"postgres://:a%40b@localhost/db", "a@b", []string{"a%40b", "a@b"}},
		{"mysql://localhost:3306/?user=me@corp&password=pw", "pw", []string{"pw"}},
		{"postgres://me:pw@localhost/db?sslpassword=key", "pw", []string{"pw", "key"}},
		{"unknown://me:a@b@localhost", "", []string{"a", "a@b"}},
	} {
		if password, spellings := Password(c.dsn), Spellings(c.dsn); password != c.password || !slices.Equal(spellings, c.spellings) {
			t.Errorf("%s: got %q and %q", c.dsn, password, spellings)
		}
	}
}
