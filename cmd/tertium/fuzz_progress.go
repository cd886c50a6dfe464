package main

import (
	"fmt"
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/tertium-db/tertium/fuzz"
)

const (
	// secondsPerLine spaces the progress lines where there is no terminal.
	secondsPerLine = 5
	barSteps       = 1000
	barWidth       = 20
	// barMargin is what the bar's percentage, ends and spaces take.
	barMargin = 12
)

// progress shows a run: as a bar on a terminal, and as plain lines elsewhere.
type progress struct {
	out     io.Writer
	options fuzz.Options
	// bar is nil unless out is a terminal.
	bar      *progressbar.ProgressBar
	terminal int
	nextLine float64
}

func newProgress(out io.Writer, options fuzz.Options) *progress {
	p := &progress{out: out, options: options, nextLine: 1}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal = int(file.Fd())
		p.bar = progressbar.NewOptions(barSteps,
			progressbar.OptionSetWriter(out),
			progressbar.OptionSetWidth(barWidth),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd())
		p.bar.Describe("starting")
	}
	return p
}

func (p *progress) update(stats fuzz.Stats, bugs int) {
	status := fmt.Sprintf("%s: %s checks/s, %.0f%% valid, %s",
		plainLine(string(stats.Phase)), grouped(checksPerSecond(stats)), 100*stats.Validity, counted(bugs, "bug"))
	if stats.Phase == fuzz.PhaseLearning && stats.Checks == 0 {
		status = "learning the dialect"
	}
	if p.bar == nil {
		if stats.Seconds >= p.nextLine {
			p.nextLine = stats.Seconds + secondsPerLine
			fmt.Fprintf(p.out, "%4.0fs %s\n", stats.Seconds, status)
		}
		return
	}
	// A line that wraps can't be drawn over.
	if width, _, err := term.GetSize(p.terminal); err == nil && width > barMargin {
		status = status[:min(len(status), width-barMargin)]
	}
	done := stats.Seconds / p.options.Duration.Seconds()
	if p.options.MaxChecks > 0 {
		done = max(done, float64(stats.Checks)/float64(p.options.MaxChecks))
	}
	// A full bar stops drawing, and the last cases may still be in reduction.
	_ = p.bar.Set(min(int(done*barSteps), barSteps-1))
	p.bar.Describe(status)
}

// note prints a line that stays above the bar.
func (p *progress) note(text string) {
	p.clear()
	fmt.Fprintln(p.out, plainLine(text))
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

func checksPerSecond(stats fuzz.Stats) int64 {
	if stats.Seconds <= 0 {
		return 0
	}
	return int64(float64(stats.Checks) / stats.Seconds)
}
