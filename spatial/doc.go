// Package spatial puts symmetry to work on evolution equations for fields on a line or a plane.
//
// A [System] holds the equations, and nothing else. Write one with a [Builder], or read a .pde file. Its uniform state,
// its dispersion relation, its amplitude equations and its Busse balloon all follow from it. [System.Pose] puts it on a
// [Domain] as a [Problem] for package continuation. A Problem keeps the Fourier coefficients that one isotropy subgroup
// leaves free, evaluates on that subgroup's smallest cell, and splits its Jacobian over the whole domain by Bloch vector
// and then by the representations of each vector's little group. Package study gives the commands' tables for a System.
//
// docs/methods/spatial.md gives the method.
package spatial
