// Package testenv lets a test ask for more than Go. What is missing skips the
// test on a developer's machine and fails it in CI, where a skip would go unseen.
package testenv
