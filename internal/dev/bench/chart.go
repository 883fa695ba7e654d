package main

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

const (
	chartWidth, chartMargin = 880, 24
	chartTop, rowHeight     = 76, 46
	barLeft, longestBar     = 380, 290
	barHeight               = 14
)

// The chart brings its own background, since a page's theme need not be the browser's.
const chartStyle = `<style>
svg{font:13px system-ui,-apple-system,"Segoe UI",Helvetica,Arial,sans-serif;--paper:#fff;--rule:#d8dee4;--ink:#1f2328;--soft:#59636e;--ours:#0969da;--theirs:#afb8c1}
@media (prefers-color-scheme:dark){svg{--paper:#0d1117;--rule:#30363d;--ink:#e6edf3;--soft:#9198a1;--ours:#4493f8;--theirs:#59636e}}
text{fill:var(--ink)}.soft{fill:var(--soft);font-size:12px}.title{font-size:17px;font-weight:600}.ratio{font-size:15px;font-weight:600;text-anchor:end}
.paper{fill:var(--paper);stroke:var(--rule)}line{stroke:var(--rule)}.ours{fill:var(--ours)}.theirs{fill:var(--theirs)}
</style>
`

type canvas struct{ strings.Builder }

func (c *canvas) text(class string, x, y float64, text string) {
	fmt.Fprintf(c, `<text class="%s" x="%.0f" y="%.0f">%s</text>`+"\n", class, x, y, html.EscapeString(text))
}

func (c *canvas) bar(class string, x, y, width float64, label string) {
	fmt.Fprintf(c, `<rect class="%s" x="%.0f" y="%.0f" width="%.1f" height="%d" rx="2"/>`+"\n", class, x, y, width, barHeight)
	c.text("soft", x+width+6, y+barHeight-3, label)
}

// chart draws a pair of bars for each charted row. The yardsticks all have one length.
func chart(rows []row) string {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !r.Charted || r.Void != "" || !(r.figure(ofRatio) > 0) })
	highest := 1.0
	for _, r := range rows {
		highest = max(highest, r.figure(ofRatio))
	}
	height := chartTop + rowHeight*len(rows) + 8
	var c canvas
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" role="img">`+"\n", chartWidth, height)
	c.WriteString("<title>Hashmask beside redis-server and valkey-go</title>\n" + chartStyle)
	fmt.Fprintf(&c, `<rect class="paper" x="0.5" y="0.5" width="%d" height="%d" rx="8"/>`+"\n", chartWidth-1, height-1)
	c.text("title", chartMargin, 36, "Hashmask beside redis-server and valkey-go")
	c.text("soft", chartMargin, 57, "Medians. Longer is better, except for memory.")
	c.bar("ours", barLeft, 46, barHeight, "Hashmask")
	c.bar("theirs", barLeft+100, 46, barHeight, "the other")
	for i, r := range rows {
		c.row(r, float64(chartTop+rowHeight*i), longestBar/highest)
	}
	return c.String() + "</svg>\n"
}

func (c *canvas) row(r row, top, unit float64) {
	ratio := r.figure(ofRatio)
	fmt.Fprintf(c, `<line x1="%d" x2="%d" y1="%[3]v" y2="%[3]v"/>`+"\n", chartMargin, chartWidth-chartMargin, top+0.5)
	c.text("work", chartMargin, top+20, r.Work)
	c.text("soft", chartMargin, top+36, "against "+r.Against)
	c.bar("ours", barLeft, top+8, ratio*unit, number(median(r.Ours))+" "+r.Unit)
	c.bar("theirs", barLeft, top+10+barHeight, unit, number(median(r.Theirs)))
	c.text("ratio", chartWidth-chartMargin, top+29, fmt.Sprintf("%.2fx", ratio))
}
