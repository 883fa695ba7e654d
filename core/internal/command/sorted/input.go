package sorted

import (
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/sets"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// input is one of the keys that are combined: a sorted set, or a plain one whose members all score 1.
type input struct {
	sorted scores.Set
	// plain is nil for a sorted set.
	plain  *sets.Set
	weight float64
	// place is that among the keys.
	place int
}

func openInput(ctx *command.Context, key []byte, place int) (in *input, wrongType bool) {
	ctx.Draft().Claim(int(unsafe.Sizeof(input{}) + unsafe.Sizeof(sets.Set{}) + 2*unsafe.Sizeof(collection.Rows{})))
	ctx.Spend(work.Item)
	if in = (&input{weight: 1, place: place}); !in.sorted.Open(ctx, key) {
		return in, false
	}
	in.plain = new(sets.Set)
	return in, in.plain.Open(ctx, key)
}

func (in *input) len() int {
	if in.plain != nil {
		return in.plain.Len()
	}
	return in.sorted.Len()
}

// weigh rounds its product, which may so not be fused with a sum.
func (in *input) weigh(score float64) float64 { return float64(in.weight * score) }

func (in *input) score(member []byte) (_ float64, found bool) {
	if in.plain != nil {
		return 1, in.plain.Has(member)
	}
	return in.sorted.Score(member)
}

func (in *input) each(visit func(member []byte, score float64) (more bool)) {
	if in.plain != nil {
		in.plain.All()(func(member []byte) bool { return visit(member, 1) })
		return
	}
	in.sorted.All()(func(e scores.Element) bool { return visit(in.sorted.Load(e.Member), e.Score) })
}
