// Package latency counts durations in a histogram that costs a few nanoseconds
// an observation and allocates nothing.
package latency
