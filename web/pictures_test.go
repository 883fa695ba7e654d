package web_test

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var pictures = flag.String("pictures", "", "save a screenshot of each view in this `directory`")

// look checks that a view fits the screen's width, and saves its picture if that is asked for.
func (p *tab) look(name, theme string, width, height int64) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
	})
	require.NoError(p.t, err)
	p.do(chromedp.EmulateViewport(width, height))
	const twoFrames = `new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(() => resolve(true))))`
	evaluate[bool](p, twoFrames)
	if *pictures != "" {
		// The grid's own animation is on its canvas, where it cannot be asked about.
		evaluate[bool](p, `new Promise((resolve) => setTimeout(resolve, 800, true))`)
		if width < 1200 {
			p.do(chromedp.EmulateViewport(width, evaluate[int64](p, `document.documentElement.scrollHeight`)))
			evaluate[bool](p, twoFrames)
		}
		picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
		require.NoError(p.t, err)
		require.NoError(p.t, os.WriteFile(filepath.Join(*pictures, name+".png"), picture, 0o644))
	}
	p.until(`document.getAnimations().length === 0`)
	assert.LessOrEqual(p.t, evaluate[int64](p, `document.documentElement.scrollWidth`), width, "%s is wider than the screen", name)
}

func TestEveryViewFitsItsScreen(t *testing.T) {
	p := openLab(t, "gallery=failover&t=1690")
	p.look("lab", "light", 1440, 900)
	p.click(`[data-host="n1"]`)
	p.look("node", "dark", 1440, 900)
	p.look("narrow", "light", 360, 740)
	p.look("tablet", "dark", 900, 1100)
	p.follow("gallery=partition&t=1400")
	p.click("[data-message]")
	p.look("message", "light", 1440, 900)
	p.follow("gallery=async&t=60000")
	p.look("violation", "light", 1440, 900)
	p.look("violation-narrow", "dark", 360, 740)
	p.follow("gallery=ring&t=900")
	p.look("ring", "dark", 1280, 800)
	p.click("#open-gallery")
	p.look("gallery", "light", 1440, 900)
	p.click("#gallery .close")
	p.click("#open-editor")
	p.look("editor", "dark", 360, 740)
	p.click("#editor .close")
	p.follow("gallery=split&t=1150")
	p.look("split", "light", 1440, 900)
	if *pictures != "" {
		p.follow("gallery=large&t=3400")
		p.look("large", "dark", 1440, 900)
		p.click("#grid")
		p.click("#zoom")
		p.look("large-zoomed", "light", 1920, 1080)
		p.click("#zoom")
		p.click(`[data-host="n3"]`)
		p.look("large-narrow", "light", 360, 740)
	}
}
