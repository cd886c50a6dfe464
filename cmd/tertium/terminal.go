package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// plainText strips what a terminal would obey rather than show. Text from a DBMS
// or a container goes through it, or through plainLine.
func plainText(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' || unicode.IsGraphic(r) {
			return r
		}
		return -1
	}, text)
}

var lineBreaks = strings.NewReplacer("\n", " ", "\t", " ")

// plainLine also keeps the text from posing as a further line of our own.
func plainLine(text string) string { return lineBreaks.Replace(plainText(text)) }

// indented sets a log or a statement off from the lines around it.
func indented(text string) string {
	return "    " + strings.ReplaceAll(strings.Trim(plainText(text), "\n"), "\n", "\n    ")
}

// counted returns "1 bug" or "1,200 bugs".
func counted[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(int64(n)) + " " + noun
}

func grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// unescapedControls are the control characters that encoding/json lets through.
var unescapedControls = regexp.MustCompile(`[\x7f-\x9f\x{202a}-\x{202e}\x{2066}-\x{2069}]`)

func printJSON[T any](out io.Writer, value T) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return fmt.Errorf("write JSON: %w", err)
	}
	_, err := out.Write(unescapedControls.ReplaceAllFunc(text.Bytes(), func(control []byte) []byte {
		return fmt.Appendf(nil, `\u%04x`, bytes.Runes(control)[0])
	}))
	return err
}
