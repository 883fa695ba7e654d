//go:build release

package site

import _ "embed"

//go:embed built/hashmask.wasm.gz
var embeddedModule []byte

//go:embed built/wasm_exec.js
var embeddedSupport []byte
