// Command dist builds the release archives and their checksums. Run it from the
// top of the checkout. The same source, version and Go release give the same bytes.
package main
