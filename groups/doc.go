// Package groups computes with the symmetry groups of pattern formation, in
// exact arithmetic.
//
// [Identify] names the wallpaper group of any generators, [IdentifyField] that
// of a sampled field, and [Wallpapers] enumerates all 17.
package groups
