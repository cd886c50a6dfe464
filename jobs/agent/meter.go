package agent

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// leastSize is what a file counts for, so that empty ones are not free.
const leastSize = 4 << 10

// Meter is a host's end of the streams to an agent that runs Main, and only measures folders.
type Meter struct {
	stdin   io.Writer
	reports lines[report]
}

// AttachMeter returns the meter behind two streams, which the caller closes.
func AttachMeter(stdin io.Writer, stdout io.Reader) *Meter {
	return &Meter{stdin: stdin, reports: newLines[report](stdout, maxReport)}
}

// Measurement is in bytes on disk.
type Measurement struct {
	// Folder is what the folder's files take.
	Folder int64 `json:"folder"`
	// Disk is what is in use on the file system under the agent's root, by anyone.
	Disk int64 `json:"disk"`
}

// Measure measures a folder of the agent's.
func (m *Meter) Measure(folder string) (none Measurement, err error) {
	if err := newEncoder(m.stdin).Encode(order{Version: protocolVersion, Measure: folder}); err != nil {
		return none, err
	}
	switch line, _, err := m.reports.next(); {
	case err != nil:
		return none, fmt.Errorf("the meter did not answer: %w", err)
	case line.Failure != nil:
		return none, errors.New(line.Failure.Message)
	case line.Measured == nil:
		return none, errors.New("the meter's answer has no size")
	default:
		return *line.Measured, nil
	}
}

// serveMeter answers each order until the host hangs up.
func serveMeter(next order, orders lines[order], out *reporter) error {
	for {
		size, err := diskUsage(next.Measure)
		var disk syscall.Statfs_t
		err = errors.Join(err, syscall.Statfs("/", &disk))
		line := report{Measured: &Measurement{Folder: size, Disk: int64((disk.Blocks - disk.Bfree) * uint64(disk.Bsize))}}
		if err != nil {
			line = report{Failure: fail(Other, "%v", err)}
		}
		if err := out.send(line); err != nil {
			return err
		}
		if next, _, err = orders.next(); err != nil {
			return errHostGone
		}
	}
}

// diskUsage follows no link, and opens nothing but folders. One that it can't read is
// an error, since it could hide any amount.
func diskUsage(path string) (int64, error) {
	root, err := os.OpenRoot(path)
	if err != nil {
		return 0, err
	}
	defer root.Close()
	u := usage{linked: map[[2]uint64]bool{}}
	err = u.add(root)
	return u.bytes, err
}

type usage struct {
	bytes int64
	// linked holds the device and inode of each file with several names that was counted.
	linked map[[2]uint64]bool
}

func (u *usage) add(root *os.Root) error {
	folder, err := root.Open(".")
	if err != nil {
		return err
	}
	defer folder.Close()
	for {
		names, err := folder.Readdirnames(1000)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		for _, name := range names {
			// The DBMS goes on deleting files meanwhile.
			if err := u.addEntry(root, name); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
}

func (u *usage) addEntry(root *os.Root, name string) error {
	info, err := root.Lstat(name)
	if err != nil {
		return err
	}
	size := info.Size()
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		size = stat.Blocks * 512
		if stat.Nlink > 1 && !info.IsDir() {
			file := [2]uint64{uint64(stat.Dev), stat.Ino} //nolint:unconvert // its type differs between systems
			if u.linked[file] {
				size = 0
			}
			u.linked[file] = true
		}
	}
	u.bytes += max(size, leastSize)
	if !info.IsDir() {
		return nil
	}
	// With the dot, a pipe that has taken the folder's place is an error, and is not waited on.
	inner, err := root.OpenRoot(name + "/.")
	if err != nil {
		return err
	}
	defer inner.Close()
	return u.add(inner)
}
