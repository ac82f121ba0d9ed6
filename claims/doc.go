// Package claims checks statements by computation: those of five papers on
// pattern formation in the visual cortex, and those of a user's own file. It
// also redraws the papers' figures.
//
// A claim holds what was printed and, apart from that, a computation that does
// not use it. [Verify] compares the two, and again at a finer resolution. No
// verdict is stored.
package claims
