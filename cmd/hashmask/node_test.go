package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]byteSize{
		"0": 0, "1GB": 1 << 30, "1.5 gib": 3 << 29, "512m": 512 << 20, "2048KB": 2 << 20, "1048576": 1 << 20, "2Ti": 2 << 40,
	} {
		var size byteSize
		require.NoError(t, size.Set(text), text)
		assert.Equal(t, want, size, text)
	}
	for text, want := range map[string]string{
		"": "unit", "GB": "unit", "-1GB": "unit", "1XB": "unit", "1e9": "unit", "1.2.3MB": "unit", "NaN": "unit",
		"100": "at least 1MB", "99999999999TB": "too large",
	} {
		assert.ErrorContains(t, new(byteSize).Set(text), want, text)
	}
}

func TestTheCollectorRunsOftenOnlyOnALargeHeap(t *testing.T) {
	assert.Equal(t, 400, gcPercent(0))
	assert.Equal(t, 50, gcPercent(32*megabyte))
	assert.Equal(t, 10, gcPercent(1<<34))
	assert.Equal(t, 400, growingPercent(0, 0))
	assert.Equal(t, 5, growingPercent(100*megabyte, megabyte))
	assert.Equal(t, 16, growingPercent(100*megabyte, 50*megabyte), "a heap that is costly to scan")
}

func TestMemoryIsReleasedAtRestAndAfterMassDeletion(t *testing.T) {
	var policy releasePolicy
	var allocated int64
	releases := func(polls int, allocating, items int64) (count int) {
		for range polls {
			if allocated += allocating; policy.due(allocated, items) {
				count++
			}
		}
		return count
	}
	assert.Zero(t, releases(100, 1000, 0), "idle")
	assert.Zero(t, releases(100, 50*megabyte, 500*megabyte), "busy")
	assert.Equal(t, 2, releases(100, 1000, 500*megabyte), "at rest")
	assert.Equal(t, 1, releases(100, 50*megabyte, 100*megabyte), "busy, after a mass deletion")
}

func TestDevRefusesADirectoryThatDoesNotFit(t *testing.T) {
	for entry, want := range map[string]string{"node-5": "--nodes 5", "FORMAT": "did not make it"} {
		dir := t.TempDir()
		require.NoError(t, os.Mkdir(filepath.Join(dir, entry), 0o700))
		assert.ErrorContains(t, (&devCluster{size: 3, data: dir}).checkData(), want)
	}
}
