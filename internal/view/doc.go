// Package view is what the lab and the dashboard both put on a page: nodes, the
// map, a key's place, and events as sentences. Its JSON is typed for JavaScript
// in web/static/js/types.js. Times are in milliseconds.
package view
