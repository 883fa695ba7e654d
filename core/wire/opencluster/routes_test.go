package opencluster_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func someRoutes() *opencluster.Routes {
	return &opencluster.Routes{
		Cluster: 7, Version: 9, Mask: 0xF, Servers: []string{"a:1", "[::1]:2"},
		Owners: slices.Repeat([][]uint16{{0, 1}, {1}}, 8),
	}
}

func TestRoutesRoundTrip(t *testing.T) {
	payload := someRoutes().Append(nil)
	got, err := opencluster.ParseRoutes(payload)
	require.NoError(t, err)
	assert.Equal(t, someRoutes(), got)
	for cut := range len(payload) {
		_, err := opencluster.ParseRoutes(payload[:cut])
		assert.Error(t, err, "cut at %d", cut)
	}
}

func TestImpossibleRoutesAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*opencluster.Routes){
		"mask":           func(r *opencluster.Routes) { r.Mask = 0x7 },
		"unknown server": func(r *opencluster.Routes) { r.Owners[3] = []uint16{2} },
		"no primary":     func(r *opencluster.Routes) { r.Owners[3] = nil },
		"extra bucket":   func(r *opencluster.Routes) { r.Owners = append(r.Owners, []uint16{0}) },
	} {
		routes := someRoutes()
		spoil(routes)
		_, err := opencluster.ParseRoutes(routes.Append(nil))
		assert.Error(t, err, name)
	}
}

func FuzzParseRoutes(f *testing.F) {
	f.Add(someRoutes().Append(nil))
	f.Fuzz(func(t *testing.T, payload []byte) {
		if routes, err := opencluster.ParseRoutes(payload); err == nil {
			require.Equal(t, payload, routes.Append(nil))
		}
	})
}
