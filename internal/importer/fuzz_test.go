package importer

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzParseURL(f *testing.F) {
	f.Add("redis://user:p%40ss@[::1]:6380/3")
	f.Add("rediss://:password@localhost")
	f.Fuzz(func(t *testing.T, text string) {
		if source, err := ParseURL(text); err == nil {
			require.NotEmpty(t, source.Address)
			require.GreaterOrEqual(t, source.Database, 0)
		}
	})
}
