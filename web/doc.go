// Package web holds the page that the lab and the dashboard share. Packages site
// and dashboard serve it.
package web
