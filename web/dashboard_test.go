package web_test

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/node"
)

func TestTheDashboardFollowsARealCluster(t *testing.T) {
	p := newTab(t)
	start := func(config node.Config) *node.Node {
		config.Listen, config.Memory = "127.0.0.1:0", true
		n, err := node.Start(config)
		require.NoError(t, err)
		t.Cleanup(n.Close)
		return n
	}
	first := start(node.Config{HTTP: "127.0.0.1:0"})
	p.do(chromedp.Navigate("http://" + first.HTTPAddress()))
	start(node.Config{Join: []string{first.Address()}})
	p.until(`$("[data-host=n2]")`)
	last := start(node.Config{Join: []string{first.Address()}, Zone: "<b>east"})
	p.until(`$("[data-host=n3]") && $("#title").innerText === "Settled"`)
	p.enter("#key", "123456789")
	p.until(`$("#place").innerText.includes("0x30E3")`)
	assert.Contains(t, p.text("#log"), "The voters admit n2 as a member.")
	c, err := client.New(client.Options{Addresses: []string{first.Address()}, Database: 1})
	require.NoError(t, err)
	defer c.Close()
	require.NoError(t, c.Do(t.Context(), "MSET", "a", 1, "b", 2).Err())
	require.NoError(t, c.WithDatabase(12).Set(t.Context(), "a", nil))
	p.until(`/Database 1\s+2 keys, in bucket 0x8 on\s+n\d\s+Database 12\s+1 key, /.test($("#facts").innerText)`)
	p.click(`[data-host="n3"]`)
	assert.Contains(t, p.text("#facts"), "zone <b>east")
	assert.Equal(t, []string{"Dark", "Close"}, evaluate[[]string](p,
		`[...document.querySelectorAll("button:not(.node)")].filter((each) => each.checkVisibility()).map((each) => each.innerText)`))
	p.click("#deselect")

	last.Close()
	p.until(`$("[data-host=n3]").dataset.state === "down"`)
	assert.Equal(t, "Not settled", p.text("#title"))
	assert.Contains(t, p.text(".problems"), last.Address())
	p.look("dashboard", "light", 1440, 900)
	p.look("dashboard-narrow", "dark", 360, 740)
	// A page that went on asking would log the end of the node as an error.
	p.do(chromedp.Navigate("about:blank"))
}
