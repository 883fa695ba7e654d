package web_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
	"github.com/hashmask-kv/hashmask/web"
	"github.com/hashmask-kv/hashmask/web/site"
)

// patience is only ever used up by a test that fails.
const patience = 2 * time.Minute

// shared is the one browser of a test run, and an export of the lab on a plain file server.
var shared struct {
	once    sync.Once
	err     error
	browser context.Context
	files   web.Files
	url     string
	cleanUp []func()
}

func TestMain(m *testing.M) {
	code := m.Run()
	for _, cleanUp := range shared.cleanUp {
		cleanUp()
	}
	os.Exit(code)
}

func findChromium(t testing.TB) string {
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testenv.Missing(t, "Chromium (on PATH, or named by CHROMIUM)")
	return ""
}

func startBrowser(chromium string) (err error) {
	if shared.files, err = site.Lab(context.Background(), io.Discard); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "hashmask-export")
	if err != nil {
		return err
	}
	server := httptest.NewServer(http.FileServer(http.Dir(dir)))
	shared.url = server.URL + "/any/path/"
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(chromium), chromedp.DisableGPU, chromedp.StartTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// The lab must work with no network.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	browser, stopBrowser := chromedp.NewContext(allocator)
	shared.browser, shared.cleanUp = browser, []func(){stopBrowser, stopAllocator, server.Close, func() { os.RemoveAll(dir) }}
	if err := site.Export(shared.files, filepath.Join(dir, "any", "path")); err != nil {
		return err
	}
	return chromedp.Do(browser)
}

// tab is one page. The test fails if anything is written to its console.
type tab struct {
	t   testing.TB
	ctx context.Context
}

func newTab(t testing.TB) *tab {
	chromium := findChromium(t)
	shared.once.Do(func() { shared.err = startBrowser(chromium) })
	require.NoError(t, shared.err)
	ctx, closeTab := chromedp.NewContext(shared.browser)
	console, read := chromedp.Console(ctx), make(chan []string)
	go func() {
		var lines []string
		for message, err := range console {
			if err == nil {
				lines = append(lines, message.String())
			}
		}
		read <- lines
	}()
	t.Cleanup(func() {
		closeTab()
		assert.Empty(t, <-read, "the console")
	})
	p := &tab{t, ctx}
	p.do(chromedp.EmulateViewport(1440, 900))
	return p
}

// openLab opens the lab at a link's fragment.
func openLab(t testing.TB, fragment string) *tab {
	p := newTab(t)
	p.do(chromedp.Navigate(shared.url + "#" + fragment))
	p.settle()
	return p
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	require.NoError(p.t, chromedp.Do(ctx, steps...))
}

func evaluate[T any](p *tab, script string, args ...any) T {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, chromedp.Evaluate[T](fmt.Sprintf(script, args...), chromedp.EvalAwaitPromise))
	require.NoError(p.t, err, script)
	return result
}

// until waits for a condition in JavaScript, in which $ finds an element.
func (p *tab) until(condition string, args ...any) {
	p.t.Helper()
	condition = fmt.Sprintf(condition, args...)
	failure := evaluate[string](p, `(async ($, deadline) => {
		while (!(%s)) {
			if (performance.now() > deadline) return document.body.innerText;
			await new Promise((resolve) => setTimeout(resolve, 10));
		}
		return "";
	})((selector) => document.querySelector(selector), performance.now() + %d)`, condition, patience.Milliseconds()/2)
	require.Empty(p.t, failure, "waiting for %s", condition)
}

// settle waits until the page shows all that has been asked of it.
func (p *tab) settle() {
	p.t.Helper()
	p.until(`!$("#transport").hidden && $("#transport").ariaBusy === "false"`)
}

// follow opens another link in the same page, which keeps its simulator.
func (p *tab) follow(fragment string) {
	p.t.Helper()
	evaluate[bool](p, `new Promise((resolve) => { addEventListener("hashchange", () => resolve(true), {once: true}); location.hash = %q; })`, fragment)
	p.settle()
}

func (p *tab) text(selector string) string {
	p.t.Helper()
	return evaluate[string](p, `document.querySelector(%q).innerText`, selector)
}

func (p *tab) attribute(selector, name string) string {
	p.t.Helper()
	return evaluate[string](p, `document.querySelector(%q).getAttribute(%q)`, selector, name)
}

// click presses the mouse on an element, once that has stopped moving.
func (p *tab) click(selector string) {
	p.t.Helper()
	p.until(`$(%q)?.checkVisibility() && document.getAnimations().length === 0`, selector)
	at := evaluate[[]float64](p, `(element => {
		element.scrollIntoView({block: "center"});
		const box = element.getBoundingClientRect();
		return [box.x + box.width / 2, box.y + box.height / 2];
	})(document.querySelector(%q))`, selector)
	p.do(chromedp.MouseClickXY(at[0], at[1]))
	p.until(`$("#transport").ariaBusy !== "true"`)
}

func (p *tab) press(keys string, options ...chromedp.KeyOption) {
	p.t.Helper()
	p.do(chromedp.KeyEvent(keys, options...))
	p.settle()
}

// enter gives a field, a menu or the scrubber a value, as a user would.
func (p *tab) enter(selector, value string) {
	p.t.Helper()
	evaluate[bool](p, `(element => {
		element.value = %s;
		return ["input", "change"].every((type) => element.dispatchEvent(new Event(type)));
	})(document.querySelector(%q))`, strconv.Quote(value), selector)
	p.until(`$("#transport").ariaBusy !== "true"`)
}
