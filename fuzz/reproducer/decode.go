package reproducer

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode turns a file, as an editor or a shell saved it, into UTF-8.
func decode(data []byte) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("the file is not text: %w", err)
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("the file is not text: it holds a NUL byte")
	}
	text := fromLatin1(data)
	// Where line feeds end the lines, a carriage return in a string is data.
	if strings.Count(text, "\n") == strings.Count(text, "\r\n") {
		text = lineFeeds.Replace(text)
	}
	return text, nil
}

var lineFeeds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// wideEncoding returns nil unless the data is UTF-16 or UTF-32. A byte-order mark
// stays in the text, where the scanner takes it for a space.
func wideEncoding(data []byte) encoding.Encoding {
	// Without a mark, the zero halves of SQL's ASCII letters give the order away.
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(half int) bool { return zeros[half] > len(data)/16 && zeros[half] > 4*zeros[1-half] }
	marked := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case marked("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// fromLatin1 reads each byte that is not UTF-8 as Windows-1252, the superset of
// Latin-1. Going byte by byte also suits a file that was pasted together from both.
func fromLatin1(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}
