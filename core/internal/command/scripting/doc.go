// Package scripting has EVAL and its kin, and SCRIPT. Package script runs the Lua, and a
// command.Nest the commands that it calls. A script works on its request's draft, so it runs
// in one step if it is brief, and otherwise starts again as a job.
package scripting
