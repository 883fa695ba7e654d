package core

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

func (c clientSide) Mesh() *mesh.Mesh                 { return c.n.mesh }
func (c clientSide) Propose(change clustermap.Change) { c.n.council.Propose(change) }
