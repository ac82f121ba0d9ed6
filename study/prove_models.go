package study

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/pde"
	"github.com/bifurc/bifurc/proofs"
	"github.com/bifurc/bifurc/spatial"
)

// A provable model has equations that package proofs can read.
type provable interface {
	diagrammer
	// checker poses them with a parameter free. method is what the run chose for itself.
	checker(parameter string, method map[string]rundir.Value, threads int) (posedChecker, error)
}

// A posedChecker is a [proofs.Flow] or [proofs.Fields], with what a theorem says of it.
type posedChecker struct {
	checker
	// names are those of the variables, or of the fields if there are several. domain is empty for a flow.
	names  []string
	domain string
	// equation is LaTeX, for a model that has no file.
	equation string
}

type checker interface {
	Point(ctx context.Context, x []float64, p float64) proofs.Theorem
	Stretch(ctx context.Context, x []float64, p float64, over proofs.Interval, progress func(share float64)) proofs.Stretch
}

// noChecker gives one reason for everything.
type noChecker struct{ reason error }

func (n noChecker) Point(context.Context, []float64, float64) proofs.Theorem {
	return proofs.Theorem{Reason: n.reason}
}

func (n noChecker) Stretch(context.Context, []float64, float64, proofs.Interval, func(float64)) proofs.Stretch {
	return proofs.Stretch{Reason: n.reason}
}

func (m *odeModel) checker(parameter string, _ map[string]rundir.Value, _ int) (posedChecker, error) {
	q, err := m.Exact(parameter, false)
	return posedChecker{checker: proofs.Flow{Equations: q}, names: m.Variables()}, err
}

func (m *fieldModel) checker(parameter string, _ map[string]rundir.Value, threads int) (posedChecker, error) {
	q, err := m.Exact(parameter)
	if err != nil {
		return posedChecker{}, err
	}
	d := spatial.Domain{Lattice: m.Lattice, Cells: m.Cells, Wavenumber: 1}
	return posedChecker{
		checker: proofs.Fields{Equations: q, Domain: exactDomain(q.Graph, d), Threads: threads}, domain: describeDomain(d),
		equation: `$\partial_t V = -V + J * S(V)$, where $S(V) = (s(\sigma V - T) - s(-T))/s'(-T)$ with $s(x) = 1/(1 + e^{-x})$ and the ` +
			`threshold $T$, and $\hat J(k) = \sum_i w_i e^{-(\ell_i |k|)^2/2}$ with the weights $w_i$ and the widths $\ell_i$`,
	}, nil
}

func (m *pdeModel) checker(parameter string, method map[string]rundir.Value, threads int) (posedChecker, error) {
	file, ok := m.source.(*pde.Model)
	if !ok {
		return posedChecker{}, errors.New("the constants of a System that is written in Go are already rounded")
	}
	critical, _ := param.Number(string(method["wavenumber"])) // Validate refuses 0
	d := m.settings.Domain(critical)
	if err := d.Validate(); err != nil {
		return posedChecker{}, err
	}
	s, err := file.System()
	if err != nil {
		return posedChecker{}, err
	}
	posed := posedChecker{domain: describeDomain(d)}
	posed.names = lists.Map(s.Fields(), func(name string) string { return "rms_" + name })
	q, err := file.Exact(parameter, d.Lattice != spatial.Line)
	if err == nil {
		posed.checker = proofs.Fields{Equations: q, Domain: exactDomain(q.Graph, d), Threads: threads}
	}
	return posed, err
}

// exactDomain returns the periodic domain, which between walls has both sides doubled.
func exactDomain(g *exact.Graph, d spatial.Domain) proofs.Domain {
	periods, neumann := d.Cells, d.Boundary == spatial.Neumann
	if neumann {
		periods *= 2
	}
	first, second := g.Div(g.Setting(d.Wavenumber), g.Int(periods)), exact.Zero
	if d.Lattice == spatial.Rectangular {
		second = g.Div(first, g.Setting(d.Aspect))
	}
	return proofs.Domain{Lattice: d.Lattice, Wavenumbers: [2]exact.Expr{first, second}, Neumann: neumann}
}

// describeDomain returns LaTeX.
func describeDomain(d spatial.Domain) string {
	side := fmt.Sprintf(`%d\cdot 2\pi/k_c`, d.Cells)
	shape := map[string]string{
		spatial.Line:        `interval of length $` + side + `$`,
		spatial.Square:      `square of side $` + side + `$`,
		spatial.Rectangular: `rectangle whose sides are $` + side + `$ and $` + texNumber(d.Aspect) + `$ times that`,
		spatial.Hexagonal:   fmt.Sprintf(`$60^\circ$ rhombus of side $%d\cdot 4\pi/(\sqrt3\,k_c)$`, d.Cells),
	}[d.Lattice]
	boundary := "periodic"
	if d.Boundary == spatial.Neumann {
		boundary = "Neumann"
	}
	return fmt.Sprintf("the %s, with $k_c = %s$ and %s boundaries", shape, texNumber(d.Wavenumber), boundary)
}

// equationsFolder holds, in a run directory, a copy of the file of equations.
const equationsFolder = "equations"

// keepEquations adds that copy to a result, which may be nil.
func (m *Model) keepEquations(r *Result, err error) (*Result, error) {
	if r != nil && m.text != "" {
		r.addFile(equationsFolder+"/"+m.name, textfile.Writer(m.text))
	}
	return r, err
}

// ownModel returns the model of a run, with its parameters. If none is given, its file is sought in the run, in the
// working directory and beside the run.
func (run *savedRun) ownModel(given *Model) (*Model, error) {
	sources := []string{run.Model}
	if IsModelFile(run.Model) {
		name := filepath.Base(run.Model)
		sources = []string{filepath.Join(run.dir, equationsFolder, name), name, filepath.Join(run.dir, "..", name)}
	}
	for i := 0; i < len(sources) && given == nil; i++ {
		m, err := openModel(sources[i])
		if err == nil && run.setParameters(m) == nil {
			return m, nil
		}
	}
	if given == nil {
		return nil, fmt.Errorf("%s, as it was for the run in %s, was not found; name it: bifurc prove %s FILE", run.Model, run.dir, run.dir)
	}
	own, err := given.anew()
	if err != nil {
		return nil, err
	}
	return own, run.setParameters(own)
}

// setParameters gives the run's parameters to a model, which must have the run's equations.
func (run *savedRun) setParameters(m *Model) error {
	if run.Inputs["model"] != m.digest || m.digest == "" && run.Model != m.name {
		return fmt.Errorf("%s does not have the equations of the run in %s", m.name, run.dir)
	}
	if err := m.setAll(run.Parameters); err != nil {
		return err
	}
	for role, digest := range m.Inputs() {
		if strings.HasPrefix(role, "model") && run.Inputs[role] != digest {
			return fmt.Errorf("a file that %s reads has changed since the run in %s", m.name, run.dir)
		}
	}
	return nil
}

// digest identifies the run's record and tables.
func (run *savedRun) digest() string {
	sum := sha256.New()
	for _, name := range []string{"run.json", "points.csv", "states.csv"} {
		data, _ := os.ReadFile(filepath.Join(run.dir, name)) // a run has one of the two tables
		sum.Write(data)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
