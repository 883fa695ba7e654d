package main

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/schollz/progressbar/v3"
)

// progressLineInterval keeps a long drain from flooding a log.
const progressLineInterval = time.Second

// progressMeter shows what a command waits for: as a bar on a terminal, and
// elsewhere as a line when that changes.
type progressMeter struct {
	out io.Writer
	// text is the newest news, and shown the last that was written as a line.
	text, shown string
	shownAt     time.Time

	terminal bool
	bar      *progressbar.ProgressBar
	// mostMoves is the most that were ever left, which the bar takes for the whole.
	mostMoves int
}

func newProgressMeter(out io.Writer) *progressMeter {
	return &progressMeter{out: out, terminal: isTerminal(out)}
}

func (m *progressMeter) update(waiting string, movesLeft int) {
	m.text = cmp.Or(printable(waiting), "waiting")
	if movesLeft > 0 {
		m.text += "; " + counted(movesLeft, "move", "moves") + " left"
	}
	switch {
	case m.terminal && movesLeft > 0:
		m.draw(movesLeft)
	case m.text != m.shown && time.Since(m.shownAt) >= progressLineInterval:
		m.finish()
		m.shown, m.shownAt = m.text, time.Now()
		fmt.Fprintln(m.out, m.text)
	}
}

func (m *progressMeter) draw(movesLeft int) {
	// A longer description would wrap, and the bar could not be redrawn in place.
	const description = "%.48s"
	if m.bar == nil || movesLeft > m.mostMoves {
		m.finish()
		m.mostMoves = max(m.mostMoves, movesLeft)
		m.bar = progressbar.NewOptions(m.mostMoves, progressbar.OptionSetWriter(m.out), progressbar.OptionSetWidth(12),
			progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	m.bar.Describe(fmt.Sprintf(description, m.text))
	// Progress that cannot be shown is no reason to stop the work.
	_ = m.bar.Set(m.mostMoves - movesLeft)
}

// last returns what was last waited for.
func (m *progressMeter) last() string { return cmp.Or(m.text, "no answer so far") }

// finish takes the bar off the terminal.
func (m *progressMeter) finish() {
	if m.bar != nil {
		_ = m.bar.Clear()
		m.bar = nil
	}
}

// shareBar shows on a terminal how much of a job is done, and elsewhere nothing.
type shareBar struct{ bar *progressbar.ProgressBar }

const shareSteps = 1000

func newShareBar(out io.Writer, description string) shareBar {
	if !isTerminal(out) {
		return shareBar{}
	}
	return drawShareBar(out, description)
}

func drawShareBar(out io.Writer, description string) shareBar {
	return shareBar{progressbar.NewOptions(shareSteps, progressbar.OptionSetWriter(out), progressbar.OptionSetWidth(30),
		progressbar.OptionSetDescription(description), progressbar.OptionSetRenderBlankState(true))}
}

func (b shareBar) update(share float64) {
	if b.bar != nil {
		// A bar that has been full can no longer be cleared.
		_ = b.bar.Set(min(int(share*shareSteps), shareSteps-1))
	}
}

func (b shareBar) finish() {
	if b.bar != nil {
		_ = b.bar.Clear()
	}
}
