//go:build !release

package site

var embeddedModule, embeddedSupport []byte
