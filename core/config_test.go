package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core"
)

func TestAWrongSettingIsNamed(t *testing.T) {
	for want, change := range map[string]func(*core.Config){
		"give only one":           func(c *core.Config) { c.Witness, c.Passive = true, true },
		"give --bootstrap":        func(c *core.Config) { c.Bootstrap = false },
		"cannot found":            func(c *core.Config) { c.Witness = true },
		"--copies is 6":           func(c *core.Config) { c.Copies = 6 },
		"--min-copies is 3":       func(c *core.Config) { c.MinCopies = 3 },
		`--placement is "circle"`: func(c *core.Config) { c.Placement = "circle" },
		"--lease is 1ms":          func(c *core.Config) { c.Lease = time.Millisecond },
		"--zone must":             func(c *core.Config) { c.Zone = "a\nb" },
		"set --advertise":         func(c *core.Config) { c.Address = "0.0.0.0:1" },
		"must be host:port":       func(c *core.Config) { c.Address = "a" },
		"is not a host name":      func(c *core.Config) { c.ClientAddress = "a\r\nb:1" },
		"needs a disk":            func(c *core.Config) { c.Durability = "synced" },
		"--eviction":              func(c *core.Config) { c.Evict = true },
	} {
		config := core.Config{Address: "a:1", Bootstrap: true, Placement: "RING"}
		assert.NoError(t, config.Validate())
		change(&config)
		assert.ErrorContains(t, config.Validate(), want)
	}
}
