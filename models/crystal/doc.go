// Package crystal is the lattice of hypercolumns of Bressloff and Cowan (2002).
//
// Each site ℓ of a planar lattice of unit spacing carries the sigmoid model of package sphere.
// Lateral connections join cells of equal preferences (θ, φ) at different sites:
//
//	da(ℓ)/dt = -a + μ [ W σ(a(ℓ)) + β Σ_v J(v) B(θ, φ, v) σ(a(ℓ + v)) ].
//
// B is χ(θ)·π/(2η(θ)) if the direction of v is within η(θ) of φ, modulo π, and 0 otherwise. Its
// mean over φ is χ(θ). The coupling is isotropic if η = π/2, and homogeneous if χ = 1.
//
// A wave exp(i k·ℓ) u(θ, φ) grows at the rate -1 + μν, where ν is an eigenvalue of the bracket.
// To first order in β the three largest are w1 + β·(an eigenvalue of a 3 by 3 matrix H(k)).
package crystal
