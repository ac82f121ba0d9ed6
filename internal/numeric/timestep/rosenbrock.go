package timestep

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// RODAS of Hairer and Wanner: order 4(3), L-stable and stiffly accurate.
const rodasGamma = 0.25

var (
	rodasTime  = [6]float64{0, 0.386, 0.21, 0.63, 1, 1}
	rodasDrift = [6]float64{0.25, -0.1043, 0.1035, -0.0362, 0, 0}
	rodasA     = [6][]float64{
		{},
		{1.544},
		{0.9466785280815826, 0.2557011698983284},
		{3.314825187068521, 2.896124015972201, 0.9986419139977817},
		{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
		{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
	}
	rodasC = [6][]float64{
		{},
		{-5.6688},
		{-2.430093356833875, -0.2063599157091915},
		{-0.1073529058151375, -9.594562251023355, -20.47028614809616},
		{7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
		{8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054},
	}
)

// rosenbrock holds the derivatives of f at step number at.
type rosenbrock struct {
	at           int
	jacobian, lu []float64
	drift        []float64 // ∂f/∂t
	pivots       []int
}

// linearise differentiates f at the current state, by forward differences.
func (in *Integrator) linearise() *rosenbrock {
	n := len(in.X)
	if in.dense == nil {
		in.dense = &rosenbrock{at: -1, jacobian: make([]float64, n*n), lu: make([]float64, n*n),
			drift: make([]float64, n), pivots: make([]int, n)}
	}
	r := in.dense
	if r.at == in.Steps {
		return r
	}
	r.at = in.Steps
	y, f := in.work[0], in.work[1]
	copy(y, in.X)
	for j, x := range in.X {
		y[j] = x + 1.5e-8*max(math.Abs(x), min(in.settings.Absolute/in.settings.Relative, 1))
		nudge := y[j] - x // eval takes it back from a frozen entry
		in.eval(f, y, in.Time)
		for i := range f {
			r.jacobian[i*n+j] = (f[i] - in.slope[i]) / nudge
		}
		y[j] = x
	}
	later := in.Time + max(1e-7*in.Step, 1e-13*math.Abs(in.Time))
	in.eval(r.drift, in.X, later)
	floats.Sub(r.drift, in.slope)
	floats.Scale(1/(later-in.Time), r.drift)

	// A few powers of the Jacobian give the size of its largest eigenvalue.
	const powers = 12
	for i := range y {
		y[i] = math.Sin(float64(i*i + 1))
	}
	in.Radius = 1
	for range powers {
		for i := range f {
			f[i] = floats.Dot(r.jacobian[i*n:(i+1)*n], y)
		}
		size := floats.Norm(f, 2)
		if !(size > 0 && size < 1e300) {
			in.Radius = 0
			break
		}
		in.Radius *= math.Pow(size, 1./powers)
		floats.ScaleTo(y, 1/size, f)
	}
	return r
}

func (in *Integrator) rosenbrock(h float64) float64 {
	n, r := len(in.X), in.linearise()
	floats.ScaleTo(r.lu, -1, r.jacobian)
	for i := range n {
		r.lu[i*n+i] += 1 / (rodasGamma * h)
	}
	lu := blas64.General{Rows: n, Cols: n, Stride: n, Data: r.lu}
	if !lapack64.Getrf(lu, r.pivots) {
		return math.Inf(1)
	}
	for s, k := range in.work {
		copy(in.next, in.X)
		for j, a := range rodasA[s] {
			floats.AddScaled(in.next, a, in.work[j])
		}
		if s == 0 {
			copy(k, in.slope)
		} else {
			in.eval(k, in.next, in.Time+rodasTime[s]*h)
		}
		for j, c := range rodasC[s] {
			floats.AddScaled(k, c/h, in.work[j])
		}
		floats.AddScaled(k, h*rodasDrift[s], r.drift)
		lapack64.Getrs(blas.NoTrans, lu, blas64.General{Rows: n, Cols: 1, Stride: 1, Data: k}, r.pivots)
	}
	floats.Add(in.next, in.work[5])
	in.eval(in.nextSlope, in.next, in.Time+h)
	if floats.HasNaN(in.nextSlope) {
		return math.Inf(1)
	}
	return in.scaled(in.work[5])
}
