// Package groups computes with the symmetry groups of pattern formation, from
// their generators and in exact arithmetic.
//
// [Identify] names the wallpaper group of any generators, [IdentifyField] that
// of a sampled field, and [Wallpapers] enumerates all 17.
//
// A [LatticeAction] is the action of D2, D4 or D6 and the translations on the
// amplitudes of plane waves. A [MatrixGroup] is any finite group of real
// matrices. Both give their isotropy subgroups, with fixed-point spaces and
// isotypic components, and their invariant and equivariant polynomials.
//
// An [Action] is any compact group acting on states in floating point. Package
// continuation takes one to solve, label and switch branches by their symmetry.
//
// Two other things use floating point: the symmetry of a sampled field, which
// depends on a tolerance, and the split into isotypic components. Each returns an
// error where rounding cannot decide.
package groups
