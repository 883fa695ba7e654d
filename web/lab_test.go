package web_test

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/sim"
)

const markup = `<img src=x onerror=alert(1)>`

func link(scenario string, millis int) string {
	return url.Values{"scenario": {scenario}, "t": {fmt.Sprint(millis)}}.Encode()
}

func simulate(t *testing.T, text []byte) sim.Result {
	scenario, err := sim.Parse(text)
	require.NoError(t, err)
	return scenario.Start(sim.Options{}).Finish()
}

func (p *tab) scenario() string {
	return evaluate[string](p, `new URLSearchParams(location.hash.slice(1)).get("scenario")`)
}

func (p *tab) goTo(millis int) { p.enter("#scrub", fmt.Sprint(millis)) }

func (p *tab) state(host string) string {
	return p.attribute(fmt.Sprintf(`[data-host=%q]`, host), "data-state")
}

// act presses one of a node's buttons.
func (p *tab) act(host, action string) {
	p.t.Helper()
	if node := fmt.Sprintf(`[data-host=%q]`, host); p.attribute(node, "aria-pressed") != "true" {
		p.click(node)
	}
	p.click(fmt.Sprintf(`[data-action=%q]`, action))
}

func TestEachScenarioOfTheGalleryReachesItsVerdict(t *testing.T) {
	p := openLab(t, "gallery=join&t=0")
	names := evaluate[[]string](p, `[...document.querySelectorAll("[data-exhibit]")].map((card) => card.dataset.exhibit)`)
	require.Greater(t, len(names), 10)
	for _, name := range names {
		text, err := os.ReadFile(filepath.Join("..", "sim", "lab", "gallery", name+".txt"))
		require.NoError(t, err)
		if testing.Short() && (name == "large" || name == "sandbox") {
			continue
		}
		p.click("#open-gallery")
		p.click(fmt.Sprintf(`[data-exhibit=%q]`, name))
		p.until(`!$("#gallery").open`)
		p.click("#finish")
		p.settle()
		assert.Equal(t, simulate(t, text).Trace, p.text("#trace"), name)
		if name != "async" {
			assert.Contains(t, p.text("#ruling"), "Every promise held", name)
			continue
		}
		assert.Contains(t, p.text("#ruling"), "Violation")
		assert.Contains(t, p.text("#explanation"), `returned "100"`)
		assert.Regexp(t, `(?s)Violation.*Every promise held`, p.text("#pair"))
	}
}

func TestClicksDoWhatTheySayAndALinkReplaysThem(t *testing.T) {
	p := openLab(t, link("nodes 4\nduration 16s\nrate 20\nstorage disk", 200))
	p.act("n2", "Crash")
	assert.Equal(t, "stopped", p.state("n2"))
	p.goTo(1500)
	assert.Contains(t, p.text("#log"), "stopped hearing from n2")
	p.act("n2", "Restart")
	p.goTo(3000)
	assert.Equal(t, "up", p.state("n2"))

	p.enter(`[aria-label="How long a fault lasts"]`, "")
	p.act("n3", "Pause")
	assert.Equal(t, "paused", p.state("n3"))
	p.click("#heal")
	assert.Equal(t, "up", p.state("n3"))
	p.act("n3", "Skew clock")
	assert.Contains(t, p.text(`[data-host="n3"]`), "clock −9%")
	p.enter(`[aria-label="The other end"]`, "n1")
	p.act("n3", "Cut")
	p.enter(`[aria-label="Direction"]`, "in")
	p.act("n3", "Cut")
	p.goTo(3700)
	assert.Regexp(t, `n1\s+none`, p.text(".lease-table"))
	p.click("#heal")

	p.click("#add-node")
	assert.Equal(t, "joining", p.state("n5"))
	p.act("n4", "Drain")
	p.goTo(8000)
	assert.Equal(t, []string{"left", "up"}, []string{p.state("n4"), p.state("n5")})
	p.click("#split")
	p.goTo(8500)
	assert.Equal(t, "256 buckets", p.text("#buckets-heading"))
	p.click("#grid")
	assert.Regexp(t, `^Bucket 0x\w+$`, p.text("#subject"))

	p.enter("#key", "123456789")
	p.until(`$("#place").innerText.includes("0x30E3")`) // Its slot is 0x31C3.
	assert.Contains(t, p.text("#place"), "0x00E3")
	p.enter("#key", markup)
	p.enter("#value", markup+" É")
	p.click("#set")
	p.goTo(9000)
	p.click("#get")
	p.goTo(9500)
	assert.Contains(t, p.text("#answer"), fmt.Sprintf("get of %q returns %q", markup, markup+" É"))
	assert.False(t, evaluate[bool](p, `Boolean(document.querySelector("main img"))`))

	p.click("#deselect")
	p.click("[data-message]")
	assert.Regexp(t, `(?is)command.*bytes\s+[0-9a-f]{2} `, p.text("#facts"))
	p.click(`[data-action="Drop this connection"]`)
	p.click("#deselect")
	p.click("#share")
	shared := newTab(t)
	shared.do(chromedp.Navigate(evaluate[string](p, "location.href")))
	shared.settle()
	for _, selector := range []string{"#clock", "#trace", "#log"} {
		assert.Equal(t, p.text(selector), shared.text(selector))
	}

	shared.click("#conclude")
	text := shared.scenario()
	assert.Regexp(t, `(?s)partition n3 from n1\n.*cut n1 to n3\n.*sever \w+ to \w+ connection \d`, text)
	assert.Equal(t, simulate(t, []byte(text)).Trace, shared.text("#trace"))
	assert.Contains(t, shared.text("#ruling"), "Every promise held")
}

func TestTimeGoesBothWaysAndBranches(t *testing.T) {
	p := openLab(t, "gallery=failover&t=800")
	before := p.text("#trace")
	p.press(kb.ArrowRight)
	assert.NotEqual(t, before, p.text("#trace"))
	assert.Regexp(t, `^0\.8\d\d s$`, p.text("#clock"))
	p.press(kb.ArrowRight, chromedp.KeyModifiers(kb.ModifierShift))
	assert.Equal(t, "1.000 s", p.text("#clock"))
	p.do(chromedp.KeyEvent("+ "))
	p.until(`$("#log").innerText.includes("is promoted")`)
	p.press(" ")
	assert.Equal(t, "Play", p.attribute("#play", "aria-label"))
	p.press("2")
	assert.Equal(t, "Node n2", p.text("#subject"))
	p.press(kb.Escape)

	p.goTo(800)
	assert.Equal(t, before, p.text("#trace"))
	assert.NotContains(t, p.text("#log"), "is promoted")
	// Any point of the mesh is near some message.
	evaluate[bool](p, `(async (canvas) => {
		const {x, y, width, height} = canvas.getBoundingClientRect();
		for (let i = 0; canvas.style.cursor !== "pointer" && i < 10000; i++) {
			const at = {clientX: x + (i %% 100) * width / 100, clientY: y + Math.floor(i / 100) * height / 100};
			canvas.dispatchEvent(new PointerEvent("pointermove", at));
			if (canvas.style.cursor === "pointer") canvas.dispatchEvent(new MouseEvent("click", at));
		}
		return true;
	})(document.querySelector("#wires"))`)
	p.settle()
	assert.Regexp(t, `^\w+ → \w+: `, p.text("#subject"))

	p.act("n1", "Pause")
	assert.Contains(t, p.text("#toast"), "new branch")
	assert.NotContains(t, p.scenario(), "crash")
	evaluate[bool](p, `history.back() ?? true`)
	p.until(`$("#title").innerText === "A failover"`)
	p.settle()
	assert.Equal(t, before, p.text("#trace"))
}

func TestFilesLoadAndSaveAndBadOnesAreNamed(t *testing.T) {
	p := openLab(t, link("at 1s "+markup, 0))
	assert.Contains(t, p.text("#toast"), `Line 1: "<img" is not an action`)
	for fragment, cause := range map[string]string{"gallery=none": "no scenario called", "seed=x": "not a whole number", "%ff": "names no", "seed=1&t=x": "Its time"} {
		p.follow(fragment)
		assert.Contains(t, p.text("#toast"), cause)
	}
	assert.Equal(t, "A sandbox", p.text("#title"))

	dir := t.TempDir()
	load := func(content string) {
		path := filepath.Join(dir, "in.txt")
		require.NoError(t, os.WriteFile(path, []byte(content), 0o644))
		p.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
	}
	p.click("#open-editor")
	load("nodes 2\r\nnodes 3")
	p.until(`$("#mistake").innerText.includes("Line 2: nodes is already set")`)
	good := "# " + markup + "\nNODES 2\nduration 1s\n"
	load("\ufeff" + strings.ReplaceAll(good, "\n", "\r\n"))
	p.until(`!$("#editor").open`)
	p.click("#finish")
	p.settle()
	assert.Equal(t, simulate(t, []byte(good)).Trace, p.text("#trace"))

	_, err := chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	require.NoError(t, err)
	p.click("#open-editor")
	p.click("#save")
	require.Eventually(t, func() bool {
		saved, _ := os.ReadFile(filepath.Join(dir, "scenario.txt"))
		return string(saved) == good
	}, patience, patience/2000)
}
