// Package scenario defines the text that describes a run: settings, actions at
// given times or on given events, and what is expected. A seed generates one,
// so every run can be printed, edited, replayed and shrunk.
package scenario
