// Package planforms derives amplitude equations, decides the stability of the patterns that they describe, and
// draws those patterns in the cortex and in the visual field.
//
// [Reduce] is the Lyapunov-Schmidt reduction of any [Medium] onto a set of marginal modes. For a medium with the
// symmetry of the plane, [NewEquation] arranges the result on a lattice as a sum of equivariant terms, and
// [Equation.Planforms] gives the branch and the eigenvalues of each axial pattern.
package planforms
