// Package servertest is the one rig for the tests of sessions, protocols and
// commands. It drives a real protocol.Server by its bytes, in virtual time, over a
// real store whose verdicts and fates the test chooses. Only tests import it.
package servertest
