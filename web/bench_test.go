package web_test

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func gzippedBytes(t testing.TB) (total int) {
	for name, content := range shared.files {
		if strings.HasSuffix(name, ".gz") {
			total += len(content)
			continue
		}
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, err := packer.Write(content)
		require.NoError(t, err)
		require.NoError(t, packer.Close())
		total += packed.Len()
	}
	return total
}

func TestTheSiteIsAtMostFiveMegabytes(t *testing.T) {
	newTab(t)
	assert.LessOrEqual(t, gzippedBytes(t), 5_000_000)
}

// BenchmarkFirstFrame loads the page over loopback, each time with an empty cache.
func BenchmarkFirstFrame(b *testing.B) {
	newTab(b)
	var millis float64
	for b.Loop() {
		ctx, closeTab := chromedp.NewContext(shared.browser, chromedp.WithNewBrowserContext())
		require.NoError(b, chromedp.Do(ctx))
		p := &tab{b, ctx}
		p.do(chromedp.EmulateViewport(1440, 900), chromedp.Navigate(shared.url))
		p.until(`performance.getEntriesByName("first frame").length > 0`)
		millis += evaluate[float64](p, `performance.getEntriesByName("first frame")[0].startTime`)
		closeTab()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(millis/float64(b.N), "ms-to-first-frame")
	b.ReportMetric(float64(gzippedBytes(b))/1e6, "MB-gzipped")
}

// BenchmarkPlaying plays twelve nodes for five real seconds, through a crash. A
// frame counts only if the clock has moved, and pace is the share of the chosen
// speed that was kept.
func BenchmarkPlaying(b *testing.B) {
	twelve := link("nodes 12\nlatency 1ms\nat 1s crash n7", 700)
	for _, c := range []struct{ name, fragment, speed string }{
		{"256-buckets/quarter-speed", twelve, "0.25"},
		{"256-buckets/full-speed", twelve, "1"},
		{"4096-buckets/quarter-speed", "gallery=large&t=2700", "0.25"},
	} {
		b.Run(c.name, func(b *testing.B) {
			var frames, pace float64
			for b.Loop() {
				p := openLab(b, c.fragment)
				p.enter("#speed", c.speed)
				p.click("#play")
				measured := evaluate[[]float64](p, `(async (clock) => {
					const [began, from] = [performance.now(), parseFloat(clock.textContent)];
					let [frames, last] = [0, from];
					while (performance.now() < began + 5000) {
						await new Promise(requestAnimationFrame);
						const now = parseFloat(clock.textContent);
						[frames, last] = [frames + (now !== last), now];
					}
					const seconds = (performance.now() - began) / 1000;
					return [frames / seconds, (last - from) / seconds / %s];
				})(document.querySelector("#clock"))`, c.speed)
				frames, pace = frames+measured[0], pace+measured[1]
				p.do(chromedp.Navigate("about:blank"))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(frames/float64(b.N), "frames/s")
			b.ReportMetric(pace/float64(b.N), "pace")
		})
	}
}
