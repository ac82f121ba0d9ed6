package claims

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
)

const (
	veltzOurMaps    = "the formulas of the maps, which the report gives as pictures; θ in the kernel is read as 2θ"
	veltzOurProfile = veltzOurMaps + "; the width of the long-range kernel, and the form of an even G"
	veltzOurKernel  = veltzOurProfile + "; the local kernel and the threshold"
	veltzOurSetting = veltzOurMaps + "; the local kernel, the threshold and the strength of examples/pinwheel-report.toml"
)

// A veltzLocal is a difference of Gaussians of equal integrals whose transform peaks at |k| = 1, and a threshold.
type veltzLocal struct {
	ratio     float64 // of the widths
	onset     float64 // the σ at which the flat state loses its stability
	threshold float64
}

func (l veltzLocal) kernel() (widths, weights []float64) {
	square := l.ratio * l.ratio
	variance := 2 * math.Log(square) / (square - 1)
	weight := 1 / (l.onset * (math.Exp(-variance/2) - math.Exp(-variance*square/2)))
	return []float64{math.Sqrt(variance), math.Sqrt(variance * square)}, []float64{weight, -weight}
}

// veltzOpen holds what the report leaves open.
type veltzOpen struct {
	veltzLocal

	strength, width float64
	// distortion is the weight of a higher harmonic in the map, which keeps its symmetries and its pinwheels.
	distortion float64
	// gaussian puts a Gaussian in the place of G = cos.
	gaussian bool
}

var (
	// veltzDefault is that of the model's defaults.
	veltzDefault = veltzOpen{veltzLocal: veltzLocal{math.Sqrt2, 1, 0.5}, strength: 1, width: 2 * math.Pi}
	// veltzFitted meets all that the report says of its runs. It is that of examples/pinwheel-report.toml.
	veltzFitted = veltzOpen{veltzLocal: veltzLocal{math.Sqrt2, 1.06, 0.48}, strength: 0.1, width: 2 * math.Pi}
)

// The choices that bear on the maps, on the symmetry, and on the flows of the report's theory.
// The thresholds are among those at which Figure 1's caption holds.
var (
	veltzMapChoices     = []choice{chosen("distortion", 0, 0.2)}
	veltzProfileChoices = []choice{veltzMapChoices[0], chosen("width", 2*math.Pi, 4*math.Pi), chosen("gaussian", 0, 1)}
	veltzKernelChoices  = append([]choice{chosen("threshold", 0.5, 0.6)}, veltzProfileChoices...)
)

// veltzRunChoices returns those that bear on its runs, with some other strengths.
func veltzRunChoices(strengths ...float64) []choice {
	return []choice{
		chosen("strength", append([]float64{veltzFitted.strength}, strengths...)...), veltzMapChoices[0],
		chosen("threshold", veltzFitted.threshold, 0.6), chosen("ratio", veltzFitted.ratio, 1.2, 2), chosen("onset", veltzFitted.onset, 1),
	}
}

// A veltzSetting is a case of the pinwheel model.
type veltzSetting struct {
	veltzOpen

	hexagonal, sin   bool
	scheme           string
	eps, chi, theta0 float64
	// mapName and pattern are "" for those of the report's figures.
	mapName, pattern string
	// points is the number along a side of a cell, or 0 for a coarse grid that the second check refines.
	points int
}

// The settings of the report's figures. It gives no θ0 for Figures 4 and 7.
var (
	veltzFigure3 = veltzSetting{veltzOpen: veltzFitted, scheme: "appendix-p", eps: 0.001, chi: 0.9}
	veltzFigure4 = veltzSetting{veltzOpen: veltzFitted, scheme: "appendix-b", sin: true, eps: 0.001, chi: 0.9, theta0: math.Pi / 8}
	veltzFigure7 = veltzSetting{veltzOpen: veltzFitted, scheme: "appendix-p", hexagonal: true, sin: true, eps: 0.5, chi: 0.2}
)

// run returns the setting with the values of veltzRunChoices.
func (s veltzSetting) run(at point) veltzSetting {
	s.strength, s.distortion, s.threshold, s.ratio = at("strength"), at("distortion"), at("threshold"), at("ratio")
	s.onset = at("onset")
	return s
}

// veltzKernel7 is the kernel of the report's theory, with the values of veltzProfileChoices. 1 stands for yes.
func veltzKernel7(at point, hexagonal, sin, chi, theta0 float64) veltzSetting {
	open := veltzDefault
	open.distortion, open.width, open.gaussian = at("distortion"), at("width"), at("gaussian") == 1 && sin == 0
	return veltzSetting{veltzOpen: open, hexagonal: hexagonal == 1, sin: sin == 1, scheme: "veltz", eps: 1e-3, chi: chi, theta0: theta0}
}

// veltzFlow7 is veltzKernel7 with the values of veltzKernelChoices.
func veltzFlow7(at point, hexagonal, sin, chi, theta0 float64) veltzSetting {
	s := veltzKernel7(at, hexagonal, sin, chi, theta0)
	s.threshold = at("threshold")
	return s
}

// params has the report's cortex: 4 × 4 cells on the square lattice, and 8 × 8 on the hexagonal one.
func (s veltzSetting) params(e *env) pinwheel.Params {
	p, points := pinwheel.Defaults(), s.points
	p.Widths, p.Weights = s.kernel()
	p.Threshold, p.Strength, p.Width = s.threshold, &s.strength, s.width
	p.Scheme, p.Eps, p.Chi, p.Theta0 = s.scheme, s.eps, s.chi, s.theta0
	p.Map, p.Pattern = cmp.Or(s.mapName, p.Map), cmp.Or(s.pattern, p.Pattern)
	finer := 32
	if s.hexagonal {
		p.Lattice, p.Cells, finer = "hexagonal", 8, 30
	}
	if points == 0 {
		points = pick(e, 24, finer)
	}
	p.Grid = new(points * p.Cells)
	switch {
	case s.sin:
		p.Coupling = "sin"
	case s.gaussian:
		p.Coupling, p.CouplingWidth = "gaussian", math.Pi/4
	}
	return p
}

// torus returns a new one for each caller, since it holds work arrays.
func (s veltzSetting) torus(e *env) (*pinwheel.Torus, error) {
	p := s.params(e)
	if s.distortion == 0 {
		return pinwheel.NewTorus(e.ctx, p, nil, 1)
	}
	m, err := veltzDistortedMap(s.hexagonal, s.distortion, *p.Grid/p.Cells)
	if err != nil {
		return nil, err
	}
	return pinwheel.NewTorus(e.ctx, p, m, 1)
}

// veltzDistortedMap samples z(x) + weight·z(mx) on n × n points, where z is that of pmm or p3m1. With m = 3 or -2 the
// second term changes under each isometry as the first does, so that the report's (3), (4) and (5) still hold.
func veltzDistortedMap(hexagonal bool, weight float64, n int) (*pinwheel.Map, error) {
	z, m := func(p, q float64) complex128 { return complex(math.Sin(p), math.Sin(q)) }, 3.0
	if hexagonal {
		z, m = func(p, q float64) complex128 { return cmplx.Rect(1, p) + cmplx.Rect(1, q) + cmplx.Rect(1, -p-q) }, -2
	}
	return veltzSampledMap(hexagonal, n, func(p, q float64) complex128 { return z(p, q) + complex(weight, 0)*z(m*p, m*q) })
}

// veltzSampledMap returns the map with the orientation arg(z)/2 at n × n points.
func veltzSampledMap(hexagonal bool, n int, z func(p, q float64) complex128) (*pinwheel.Map, error) {
	const onPinwheel = 1e-10 // the size below which z is rounding error
	theta := make([][]float64, n)
	for i := range theta {
		theta[i] = make([]float64, n)
		for j := range n {
			w := z(2*math.Pi*float64(i)/float64(n), 2*math.Pi*float64(j)/float64(n))
			theta[i][j] = cmplx.Phase(w) / 2
			if cmplx.Abs(w) < onPinwheel {
				theta[i][j] = math.NaN()
			}
		}
	}
	return pinwheel.SampledMap(theta, veltzMap(hexagonal).Lattice(), "radians")
}

var veltzGroup = sharedBy(func(e *env, s veltzSetting) (*groups.Wallpaper, error) {
	t, err := s.torus(e)
	if err != nil {
		return nil, err
	}
	symmetry, err := t.Symmetry()
	if err == nil && symmetry.Group == nil {
		err = fmt.Errorf("the symmetry of %+v is continuous", s)
	}
	return symmetry.Group, err
})

// veltzAccuracy is that of a reduced flow which has only to tell well-parted equilibria and cycles apart.
// The equilibria are then corrected to rounding error.
const veltzAccuracy = 1e-3

// veltzPortrait returns the reduced flow and the equilibria, or pinwheel.ErrBroken.
var veltzPortrait = sharedBy(func(e *env, s veltzSetting) (p pinwheel.Portrait, err error) {
	t, err := s.torus(e)
	if err != nil {
		return p, err
	}
	if p.Reduced, err = t.ReducedFlow(e.ctx, veltzAccuracy); err != nil {
		return p, err
	}
	p.Equilibria, err = t.Equilibria(e.ctx, p.Reduced)
	return p, err
})

// veltzClosePortrait resolves the flow until it parts equilibria that are close together.
var veltzClosePortrait = sharedBy(func(e *env, s veltzSetting) (pinwheel.Portrait, error) {
	t, err := s.torus(e)
	if err != nil {
		return pinwheel.Portrait{}, err
	}
	p, err := t.Portrait(e.ctx)
	if err == nil && p.Eps != s.eps {
		err = pinwheel.ErrBroken
	}
	return p, err
})

var veltzCycles = sharedBy(func(e *env, s veltzSetting) ([]planforms.TorusCycle, error) {
	p, err := veltzSettled(e, s)
	if err != nil {
		return nil, err
	}
	return p.Reduced.Cycles(e.ctx, p.Zeros(), 1)
})

var veltzFirstOrderZeros = sharedBy(func(e *env, s veltzSetting) ([]planforms.TorusZero, error) {
	t, err := s.torus(e)
	if err != nil {
		return nil, err
	}
	flow, err := t.FirstOrderFlow(e.ctx)
	if err != nil {
		return nil, err
	}
	return t.Zeros(flow)
})

func (s veltzSetting) defect(e *env, g groups.Isometry) (value, error) {
	t, err := s.torus(e)
	if err != nil {
		return value{}, err
	}
	return num(t.Model().Defect(g)), nil
}

// veltzTurn is the rotation by φ0 about a point, given in periods of the map.
func veltzTurn(hexagonal bool, centre groups.Vec) groups.Isometry {
	m := groups.Mat{{0, -1}, {1, 0}}
	if hexagonal {
		m = groups.Mat{{-1, -1}, {1, 0}}
	}
	return groups.Isometry{M: m, T: centre.Sub(m.Apply(centre))}
}

func veltzMap(hexagonal bool) *pinwheel.Map {
	if hexagonal {
		return pinwheel.MapNamed("p3m1")
	}
	return pinwheel.MapNamed("pmm")
}

// veltzPinwheel finds a pinwheel of the given chirality. Those of both maps lie at sixths of a period.
func veltzPinwheel(hexagonal bool, chirality int) (centre groups.Vec) {
	for _, w := range veltzMap(hexagonal).Pinwheels() {
		if w.Chirality == chirality {
			centre = groups.NewVec(int(math.Round(3*w.Phase[0]/math.Pi)), int(math.Round(3*w.Phase[1]/math.Pi)), 6)
		}
	}
	return centre
}

// veltzGamma is the element of Lemma 3.4: the rotation about a clockwise pinwheel, then the translation by -α(e1 + e2).
func veltzGamma(hexagonal bool, clockwise groups.Vec) groups.Isometry {
	back := groups.NewVec(-1, -1, 2)
	if hexagonal {
		back = groups.NewVec(-1, -1, 3)
	}
	return groups.Translation(back).Mul(veltzTurn(hexagonal, clockwise))
}

// veltzTrajectory integrates the full equation from a state, and returns its phases at the times 0, interval, ...
func veltzTrajectory(e *env, t *pinwheel.Torus, m *pinwheel.Model, state []float64, interval float64, samples int) ([]planforms.Phase, error) {
	var path []planforms.Phase
	in := timestep.New(func(dst, x []float64, _ float64) { m.Eval(dst, x) }, timestep.State{X: state}, timestep.Settings{})
	for i := range samples + 1 {
		if err := in.Advance(e.ctx, interval*float64(i)); err != nil {
			return nil, err
		}
		phase, _ := t.Project(in.X)
		path = append(path, phase)
	}
	return path, nil
}
