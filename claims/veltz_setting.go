package claims

import (
	"fmt"
	"math"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
)

const (
	veltzOurMaps   = "the formulas of the maps, which the report gives as pictures; θ in the kernel is read as 2θ"
	veltzOurKernel = veltzOurMaps + "; the local kernel, the threshold, the width and the normalisation of the long-range kernel"
)

// A veltzSetting is a case of the pinwheel model, on one cell.
type veltzSetting struct {
	hexagonal, sin   bool
	scheme           string
	eps, chi, theta0 float64
}

// The settings of the report's figures. On the square lattice our torus survives only a smaller eps than its 0.001,
// and on the hexagonal one only a smaller eps than its 0.5.
var (
	veltzFigure3 = veltzSetting{scheme: "appendix-p", eps: 1e-4, chi: 0.9}
	veltzFigure4 = veltzSetting{scheme: "appendix-b", sin: true, eps: 1e-4, chi: 0.9, theta0: math.Pi / 8}
	veltzFigure7 = veltzSetting{scheme: "appendix-p", hexagonal: true, sin: true, eps: 0.01, chi: 0.2}
)

// veltzKernel7 is the kernel of the report's theory, with the variables of a case: 1 stands for yes.
func veltzKernel7(hexagonal, sin, chi, theta0 float64) veltzSetting {
	return veltzSetting{hexagonal == 1, sin == 1, "veltz", 1e-3, chi, theta0}
}

func (s veltzSetting) withEps(eps float64) veltzSetting {
	s.eps = eps
	return s
}

// torus returns a new one for each caller, since it holds work arrays.
func (s veltzSetting) torus(e *env) (*pinwheel.Torus, error) {
	p := pinwheel.Defaults()
	p.Scheme, p.Eps, p.Chi, p.Theta0, p.Cells, p.Grid = s.scheme, s.eps, s.chi, s.theta0, 1, new(pick(e, 24, 32))
	if s.hexagonal {
		p.Lattice, p.Grid = "hexagonal", new(pick(e, 24, 30))
	}
	if s.sin {
		p.Coupling = "sin"
	}
	return pinwheel.NewTorus(e.ctx, p, nil, 1)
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

var veltzPortrait = sharedBy(func(e *env, s veltzSetting) (pinwheel.Portrait, error) {
	t, err := s.torus(e)
	if err != nil {
		return pinwheel.Portrait{}, err
	}
	return t.Portrait(e.ctx)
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

// veltzTrajectory integrates the full equation from a point of the unperturbed torus, and returns its phases at the
// times 0, interval, ... for as long as more asks for another.
func veltzTrajectory(e *env, t *pinwheel.Torus, from planforms.Phase, interval, tolerance float64, more func([]planforms.Phase) bool) ([]planforms.Phase, error) {
	in := timestep.New(func(dst, x []float64, _ float64) { t.Model().Eval(dst, x) },
		timestep.State{X: t.State(from)}, timestep.Settings{Relative: tolerance})
	path := []planforms.Phase{from}
	for more(path) {
		if err := in.Advance(e.ctx, interval*float64(len(path))); err != nil {
			return nil, err
		}
		phase, _ := t.Project(in.X)
		path = append(path, phase)
	}
	return path, nil
}
