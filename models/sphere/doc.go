// Package sphere is the spherical model of a hypercolumn of Bressloff and Cowan (2002, 2003).
//
// A cell is a point of the sphere: θ in [0, π] is its preferred spatial frequency on a logarithmic
// scale, and φ in [0, π) its preferred orientation. As a unit vector it is
//
//	n = (cos θ, sin θ cos 2φ, sin θ sin 2φ),
//
// and <f> is the mean of f over the sphere. With a stimulus at N, of contrast C and bias ε, the
// threshold-linear model of the 2003 paper is
//
//	da/dt = -a + max(0, C(1 - ε + ε n·N) - κ + w0 <a> + w1 n·<a n>),
//
// and the sigmoid model of the 2002 paper is
//
//	da/dt = -a + μ Σ (2m+1) w_m <P_m(n·n') σ(a')> + Cε n·N,   m = 0, 1, 2,
//
// where σ is a logistic function, shifted and scaled so that σ(0) = 0 and σ'(0) = 1.
// Each rate keeps the weights of its own paper, so the same connections have a w1 three times
// as large in the first model as in the second.
package sphere
