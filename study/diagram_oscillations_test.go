package study

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

func odeFile(t *testing.T, text string) *Model {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.ode")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, "; ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	m, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// columnWhere returns a column of a table, on the rows with a given text in another, or on all.
func columnWhere(t *testing.T, r *Result, table, column, key, text string) (values []float64) {
	t.Helper()
	for _, found := range r.Tables {
		if found.Name != table {
			continue
		}
		cell := func(row int, name string) reports.Cell {
			index, err := found.Index(name)
			if err != nil {
				t.Fatal(err)
			}
			return found.At(row, index)
		}
		for row := range found.Len() {
			if key == "" || cell(row, key).String() == text {
				values = append(values, cell(row, column).Float())
			}
		}
	}
	return values
}

const duffingSpring = "par w=1; x'=v; v'=-0.1*v-x-x^3+0.3*cos(w*t)"

// The values are from shooting or time integration with SciPy, from AUTO-07p, or in closed form, as each case says.
func TestOscillationsAndMaps(t *testing.T) {
	for _, c := range []struct {
		name, text, kind, column string
		options                  DiagramOptions
		want                     []float64
		tolerance                float64
	}{
		{"forced folds, by shooting", duffingSpring, "fold", "w", DiagramOptions{Range: Range{1, 2.5}, ForcingPeriod: "2*pi/w"}, []float64{1.7797195243, 1.32423620077}, 1e-8},
		{
			"Lorenz's doublings, by AUTO", "par rho=280; x'=10*(y-x); y'=rho*x-y-x*z; z'=x*y-8/3*z; init x=10,y=10,z=250", "period-doubling", "rho",
			DiagramOptions{Range: Range{217, 300}, Settle: true, Depth: 2}, []float64{229.407, 218.21}, 1e-5,
		},
		{
			"a rotation, by integration", "par w=1.3; th'=v; v'=w-0.5*v-sin(th); @ fold=th", "mark", "period",
			DiagramOptions{Range: Range{0, 1.5}, Settle: true, At: []float64{1.2}}, []float64{2.65743588}, 1e-8,
		},
		{"a branch that closes after a turn", "par w=0; th'=v; v'=w-0.5*v-sin(th); @ fold=th", "fold", "w", DiagramOptions{Range: Range{-2, 2}}, []float64{1, -1}, 1e-9},
		{
			"locked phases that drift, by AUTO on their differences",
			"par k=2; a'=0.5+k/3*(sin(b-a)+sin(c-a)); b'=1.1+k/3*(sin(a-b)+sin(c-b)); c'=1.4+k/3*(sin(a-c)+sin(b-c)); @ fold=a, fold=b, fold=c", "fold", "k",
			DiagramOptions{Range: Range{0, 3}}, []float64{0.7851544163}, 1e-9,
		},
		{
			"a zero-Hopf point, by AUTO", "par q=0,p4=4; x'=x*(1-x)-p4*x*y; y'=-0.25*y+p4*x*y-3*y*z-q*(1-exp(-5*y)); z'=-0.5*z+3*y*z; init x=1", "zero-hopf", "q",
			DiagramOptions{Range: Range{0, 1}, Depth: 2, Second: "p4", SecondRange: Range{2, 5}}, []float64{0.3625372104}, 1e-9,
		},
		{
			"the logistic map", "par r=2; x(t+1)=r*x*(1-x); init x=0.5", "period-doubling", "r",
			DiagramOptions{Range: Range{2, 3.56}, Cycles: true, Depth: 3}, []float64{3, 1 + math.Sqrt(6), 3.5440903596}, 1e-9,
		},
		{"its window of period 3", "par r=3.835; x(t+1)=r*x*(1-x); init x=0.5", "fold", "r", DiagramOptions{Range: Range{3.7, 3.9}, Settle: true}, []float64{1 + math.Sqrt(8)}, 1e-9},
		{"the delayed logistic map", "par r=1.5; x'=r*x*(1-y); y'=x; init x=.3,y=.3; @ meth=discrete", "torus", "frequency", DiagramOptions{Range: Range{1.1, 2.5}}, []float64{math.Pi / 3}, 1e-9},
		{"a theta neuron", "par i=0.5; th'=1-cos(th)+(1+cos(th))*i; @ fold=th", "mark", "period", DiagramOptions{Range: Range{-1, 1}, Settle: true, At: []float64{0.01}}, []float64{10 * math.Pi}, 1e-8},
	} {
		r, err := Diagram(t.Context(), odeFile(t, c.text), c.options, Settings{})
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		got := columnWhere(t, r, "special", c.column, "kind", c.kind)
		for i, want := range c.want {
			if len(got) != len(c.want) || !(math.Abs(got[i]/want-1) < c.tolerance) {
				t.Errorf("%s: got %v, want %v", c.name, got, c.want)
				break
			}
		}
	}
}

func TestWrongForcingPeriodIsAnError(t *testing.T) {
	for _, period := range []string{"2*pi", "pi/w", "6.2832/w", "-2*pi/w", "2*pi/x", "2*pi/(", "2*pi/(w-1)"} {
		_, err := Diagram(t.Context(), odeFile(t, duffingSpring), DiagramOptions{Range: Range{1, 2.5}, ForcingPeriod: period}, Settings{})
		if err == nil || !strings.Contains(err.Error(), "forcing") {
			t.Errorf("the period %s gives %v", period, err)
		}
	}
}

// Hénon's fixed point is stable between its fold and its doubling.
func TestRegionOfStability(t *testing.T) {
	m := odeFile(t, "par a=0.2,b=0.3; x(t+1)=1-a*x^2+y; y(t+1)=b*x; init x=0.5")
	r, err := Diagram(t.Context(), m, DiagramOptions{Range: Range{-1, 2}, Second: "b", SecondRange: Range{-0.5, 0.5}, MaxStep: 0.1}, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	b, low, high := columnWhere(t, r, "regions", "b", "", ""), columnWhere(t, r, "regions", "low", "", ""), columnWhere(t, r, "regions", "high", "", "")
	if len(b) < 5 || b[0] != -0.5 || b[len(b)-1] != 0.5 {
		t.Fatalf("slices at %v", b)
	}
	for i, v := range b {
		if square := (1 - v) * (1 - v); math.Abs(low[i]+square/4) > 1e-8 || math.Abs(high[i]-0.75*square) > 1e-8 {
			t.Errorf("at b = %g the slice is %g:%g", v, low[i], high[i])
		}
	}
}

func TestSimulateMapWithAngle(t *testing.T) {
	r, err := Simulate(t.Context(), odeFile(t, "x(t+1)=x+0.375; y(t+1)=x+t; @ fold=x,tor_per=1,total=4"), SimulateOptions{}, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	x, y := columnWhere(t, r, "trajectory", "x", "", ""), columnWhere(t, r, "trajectory", "y", "", "")
	if len(x) != 5 || x[3] != 0.125 || y[4] != 3.125 {
		t.Errorf("x = %v, y = %v", x, y)
	}
}
