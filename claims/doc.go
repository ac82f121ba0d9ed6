// Package claims checks statements by computation: those of five papers on
// pattern formation in the visual cortex, and those of a user's own file. It
// also redraws the papers' figures.
//
// A claim holds what was printed and, apart from that, a computation that does
// not use it. [Verify] compares the two, again at a finer resolution, and
// again with other values of what we had to choose. No verdict is stored.
package claims
