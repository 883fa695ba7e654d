package planner

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// electorate makes members 1, 2... from one word each: v votes, w is a witness,
// s a standby, r is retiring, d is down, g is gone, l is leaving, x is cut from member 1,
// and a capital is a zone.
func electorate(words string) *cm.Map {
	m := &cm.Map{}
	for i, word := range strings.Fields(words) {
		p := cm.Member{ID: cm.MemberID(i + 1), Joined: cm.Version(i)}
		for _, letter := range word {
			switch letter {
			case 'v':
				m.Voters = append(m.Voters, p.ID)
			case 'w':
				p.Role = cm.Witness
			case 's':
				p.Role = cm.Standby
			case 'r':
				p.Role = cm.Retiring
			case 'd':
				p.Health = cm.Down
			case 'g':
				p.Health = cm.Gone
			case 'l':
				p.State = cm.Leaving
			case 'x':
				p.Cut = ids{1}
			case 'A', 'B', 'C':
				p.Zone = string(letter)
			}
		}
		m.Members = append(m.Members, p)
	}
	return m
}

func TestVoters(t *testing.T) {
	for words, want := range map[string]ids{
		"v":                 {1},
		"v -":               {1},
		"v w":               {1},
		"v - -":             {1, 2, 3},
		"v - d":             {1},
		"v x - -":           {1, 3, 4},
		"v v v - - -":       {1, 2, 3, 4, 5},
		"v v v - d":         {1, 2, 3},
		"v v vd -":          {1, 2, 3},
		"v v vg -":          {1, 2, 4},
		"v v vg":            {1},
		"v vd vd -":         {1, 2, 3},
		"v vl vl vd vd -":   {1, 4, 6},
		"v v v w":           {1, 2, 4},
		"v - - - - w w":     {1, 2, 3, 6, 7},
		"vA A B C":          {1, 3, 4},
		"v - s":             {1, 2, 3},
		"v s":               {1},
		"vs -":              {2},
		"v s - -":           {1, 3, 4},
		"v vs v -":          {1, 3, 4},
		"vs v v -":          {2, 3, 4},
		"v v vd s":          {1, 2, 3},
		"v v vg s":          {1, 2, 4},
		"v vr v -":          {1, 2, 3},
		"vr -":              {1},
		"v r - -":           {1, 3, 4},
		"vl -":              {2},
		"vl":                {1},
		"vl d":              {1},
		"vl v vd d":         {2},
		"vw v vg":           {2},
		"vw vl vl d":        {1},
		"v vd v v vl":       {1, 3, 4},
		"v - v - v - v - v": {1, 3, 5, 7, 9},
	} {
		assert.Equal(t, want, Voters(electorate(words), 1), words)
	}
}

func TestVotersAreStable(t *testing.T) {
	word := rapid.StringMatching(`-v?(w|s|r|||)(d|g|l|x||||)[ABC]?`)
	rapid.Check(t, func(t *rapid.T) {
		m := electorate(rapid.SampledFrom([]string{"vA ", "vA ", "vsA ", "vrA "}).Draw(t, "leader") + strings.Join(rapid.SliceOfN(word, 0, 9).Draw(t, "members"), " "))
		if rapid.Bool().Draw(t, "leader leaves") {
			m.Members[0].State = cm.Leaving
		}
		voters := Voters(m, 1)
		require.NotEmpty(t, voters)
		require.True(t, slices.IsSorted(voters))
		for _, id := range voters {
			p := m.Member(id)
			require.True(t, m.IsVoter(id) || p.Health == cm.Up && p.State == cm.Active && p.Cut == nil)
		}
		m.Voters = slices.Compact(slices.Sorted(slices.Values(append(m.Voters, voters...))))
		require.Equal(t, voters, Voters(m, 1), "while old and new both vote")
		m.Voters = voters
		require.Equal(t, voters, Voters(m, 1))
	})
}
