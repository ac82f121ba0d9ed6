package timestep

import "github.com/bifurc/bifurc/internal/numeric/simd"

// ROS34PW2 of Rang and Angermann (2005) is L-stable, and has order 3 whatever matrix stands for the Jacobian. The last
// two rows of wAlpha give the solution, and that of order 2.
const wDiagonal = 4.3586652150845900e-01

var (
	wAlpha = [6][4]float64{
		{},
		{8.7173304301691801e-01},
		{8.4457060015369423e-01, -1.1299064236484185e-01},
		{0, 0, 1},
		{2.4212380706095346e-01, -1.2232505839045147e+00, 1.5452602553351020e+00, wDiagonal},
		{3.7810903145369372e-01, -9.6042292212423178e-02, 5.0000000000000000e-01, 2.1793326075422950e-01},
	}
	wGamma = [4][4]float64{
		{},
		{-8.7173304301691801e-01},
		{-9.0338057013044082e-01, 5.4180672388095326e-02},
		{2.4212380706095346e-01, -1.2232505839045147e+00, 5.4526025533510214e-01},
	}
)

// wMethod takes a linearly implicit step of an autonomous field. With s = Σ γ_ij k_j/γ, a stage solves
// (I - γhJ)(k + s) = f + s, which needs no product with J.
func (in *Integrator) wMethod(h float64) float64 {
	solve := in.settings.Implicit(in.X, wDiagonal*h)
	k, right, shift := in.work[:4], in.work[4], in.work[5]
	stage := func(dst []float64, row int) {
		copy(dst, in.X)
		for j := range min(row, len(k)) {
			simd.Axpy(dst, h*wAlpha[row][j], k[j])
		}
	}
	solve(k[0], in.slope)
	for i := 1; i < len(k); i++ {
		stage(in.next, i)
		in.eval(right, in.next, in.Time)
		clear(shift)
		for j := range i {
			simd.Axpy(shift, wGamma[i][j]/wDiagonal, k[j])
		}
		simd.Axpy(right, 1, shift)
		solve(k[i], right)
		simd.Axpy(k[i], -1, shift)
	}
	stage(in.next, 4)
	stage(right, 5)
	simd.Axpy(right, -1, in.next)
	in.eval(in.nextSlope, in.next, in.Time+h)
	return in.scaled(right)
}
