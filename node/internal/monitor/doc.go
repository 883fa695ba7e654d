// Package monitor serves what machines ask about a node: Prometheus metrics,
// liveness, readiness and, on request, profiles. It only formats what the core
// has counted and decided, and shows no key, value or secret.
package monitor
