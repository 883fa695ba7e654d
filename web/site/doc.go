// Package site puts the lab together: the page, the simulator as WebAssembly,
// and the script with which Go runs that in a browser.
//
// With the build tag "release", the last two are embedded from the folder
// built, which `make dist` supplies. Otherwise they are built with the Go
// toolchain when first needed, and kept in the user's cache.
package site
