package store

// Sizes, in bytes unless the name says otherwise.
const (
	// maxInlineValue is the longest value kept in a slab. Moving longer ones with
	// their neighbours would cost more than the cache miss that it saves.
	maxInlineValue = 1024
	// maxScratch is the largest slab that is compacted without allocating.
	maxScratch = 4 << 20
	// maxSpareSlab is the largest slab kept from a leaf that has gone.
	maxSpareSlab = 2 * maxInlineValue

	// A slab shrinks once its unused bytes exceed its live ones by this much.
	// Overwrites get more, so that one value changing size never reallocates it.
	slackAfterDelete    = 256
	slackAfterOverwrite = 4 * maxInlineValue

	// warmGroup is the number of keys whose cache misses Warm overlaps.
	warmGroup = 16
	cacheLine = 64

	minSlab       = 64
	minIndexSlots = 8
	// minListEntries is the capacity below which a list is not worth shrinking.
	minListEntries = 4
)
