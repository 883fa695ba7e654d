package scores

import (
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// WarmMembers is for a command whose first operand is a member, as that of the next few may be.
func (s *Set) WarmMembers() { s.index.Warm(s.ctx.Ahead(s.key), 0) }

// WarmPairs is the same for a score and a member.
func (s *Set) WarmPairs() {
	ahead := s.ctx.Ahead(s.key)
	if len(ahead) == 0 || !s.IsIndexed() {
		return
	}
	s.index.Warm(ahead, 1)
	keys := make([][]byte, 0, limits.WarmKeys)
	for _, operands := range ahead {
		if score, ok := Parse(operands[0], s.ctx.Spend); ok && len(operands[1]) <= hashtable.InlineKey {
			keys = append(keys, append(encode(s.stored.Buffer(scoreRoom+len(operands[1])), score), operands[1]...))
		}
	}
	s.order.Warm(keys)
}
