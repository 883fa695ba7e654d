package store

// Sizes, in bytes unless the name says otherwise.
const (
	// MaxInlineValue is the longest value kept in a slab. Moving longer ones with
	// their neighbours would cost more than the cache miss that it saves.
	MaxInlineValue = 1024
	// maxInlineKey is the longest key kept in a slab. Only a field's name can be longer,
	// and a few of those would outgrow a slot's offset.
	maxInlineKey = 128 << 10
	// hashStride is how much of such a name is hashed between two looks at the meter. It is whole blocks of the hash.
	hashStride = 64 << 10
	// A page splits beyond either of these.
	maxPageItems = 2048
	maxPageBytes = 128 << 10
	// maxDepth bounds a directory. Its pages grow instead once a table has about 32 GB of
	// small items, and would outgrow a slot's offset at fifty times that.
	maxDepth = 18
	// maxScratch is the largest slab that is compacted without allocating.
	maxScratch = 2 * maxPageBytes
	// maxSpareSlab is the largest slab kept from a leaf that has gone.
	maxSpareSlab = 2 * MaxInlineValue

	// A slab shrinks once its unused bytes exceed its live ones by this much.
	// Overwrites get more, so that one value changing size never reallocates it.
	slackAfterDelete    = 256
	slackAfterOverwrite = 4 * MaxInlineValue

	// sampleTries is the number of cells that Sample tries before it takes the next key.
	sampleTries = 16

	// warmGroup is the number of keys whose cache misses Warm overlaps.
	warmGroup = 16
	cacheLine = 64

	minSlab       = 64
	minIndexCells = 8
	// A lookup reads shortProbe cells at once, and after longProbe more turns to a binary search.
	shortProbe, longProbe = 4, 16
	// minListEntries is the capacity below which a list is not worth shrinking.
	minListEntries = 4
)
