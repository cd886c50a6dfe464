// Package archive reads and writes a backup's file: a line that names the format, a line of JSON,
// pg_dump's archive, and the SHA-256 of all that.
package archive

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

const (
	name      = "tertium backup "
	firstLine = name + "1\n"
)

var errDamaged = errors.New("the backup is cut short or damaged: its checksum does not match")

// Manifest is what must be known of a dump before it is restored.
type Manifest struct {
	Time time.Time `json:"time"`
	// Namespace is the PostgreSQL schema that holds the tables.
	Namespace     string `json:"namespace"`
	SchemaVersion int    `json:"schema_version"`
	QueueVersion  int    `json:"queue_version"`
	// KeyID is empty if the secrets are plain.
	KeyID string `json:"key_id"`
	// DumpVersion is pg_dump's major version.
	DumpVersion int `json:"dump_version"`
}

// Write writes a file around what dump writes. If dump fails, the file has no checksum.
func Write(out io.Writer, manifest Manifest, dump func(io.Writer) error) error {
	sum := sha256.New()
	summed := io.MultiWriter(out, sum)
	if _, err := io.WriteString(summed, firstLine); err != nil {
		return err
	}
	if err := json.NewEncoder(summed).Encode(manifest); err != nil {
		return err
	}
	if err := dump(summed); err != nil {
		return err
	}
	_, err := out.Write(sum.Sum(nil))
	return err
}

// Archive is a file that has been found whole.
type Archive struct {
	Manifest

	spool      *os.File
	start, end int64
}

// Read copies a file aside and checks it, so that nothing of a damaged one is ever restored.
func Read(in io.Reader) (*Archive, error) {
	buffered := bufio.NewReader(in)
	switch head, err := buffered.Peek(len(firstLine)); {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, fmt.Errorf("read the backup: %w", err)
	case len(head) == 0:
		return nil, errors.New("the backup is empty")
	case strings.HasPrefix(firstLine, string(head)):
	case string(head) == firstLine[:len(firstLine)-1]+"\r":
		return nil, errors.New("the backup's line ends were changed, as by a terminal or a copy in text mode: make or copy it again")
	case bytes.HasPrefix(head, []byte(name)):
		return nil, errors.New("the backup's format is newer than this program: upgrade tertium")
	default:
		return nil, errors.New("this is not a file that 'tertium backup' wrote: if it was compressed or encrypted since, undo that first")
	}
	spool, err := os.CreateTemp("", "tertium-restore-")
	if err != nil {
		return nil, fmt.Errorf("copy the backup to TMPDIR: %w", err)
	}
	a := &Archive{spool: spool}
	// Without a name, the copy goes even if this process is killed.
	if err = os.Remove(spool.Name()); err == nil {
		err = a.load(buffered)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

func (a *Archive) load(in io.Reader) error {
	size, err := io.Copy(a.spool, in)
	if err != nil {
		return fmt.Errorf("copy the backup to TMPDIR: %w", err)
	}
	a.start, a.end = int64(len(firstLine)), size-sha256.Size
	if a.end < a.start {
		return errDamaged
	}
	sum, want := sha256.New(), make([]byte, sha256.Size)
	if _, err := io.Copy(sum, io.NewSectionReader(a.spool, 0, a.end)); err != nil {
		return err
	}
	if _, err := a.spool.ReadAt(want, a.end); err != nil {
		return err
	}
	if !bytes.Equal(sum.Sum(nil), want) {
		return errDamaged
	}
	line, err := bufio.NewReader(a.Dump()).ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, &a.Manifest)
	}
	if err != nil {
		return fmt.Errorf("read the backup's second line: %w", err)
	}
	a.start += int64(len(line))
	return nil
}

// Dump returns pg_dump's archive.
func (a *Archive) Dump() io.Reader { return io.NewSectionReader(a.spool, a.start, a.end-a.start) }

// Close drops the copy.
func (a *Archive) Close() { _ = a.spool.Close() }
