package ode_test

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/models/ode"
)

// A study is a model with the diagram in its first parameter.
type study struct {
	testing.TB
	model    *ode.Model
	system   *ode.System
	settings c.DiagramSettings
	c.Result
}

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func example(t testing.TB, name string) string {
	return string(must(os.ReadFile("../../examples/" + name + ".ode"))(t))
}

func run(t testing.TB, text string, s c.Settings) *study {
	t.Helper()
	m := must(ode.Parse("m.ode", []byte(strings.ReplaceAll(text, "; ", "\n"))))(t)
	name := m.Parameters()[0]
	r := &study{TB: t, model: m, system: must(m.System(name))(t), settings: c.DiagramSettings{Settings: s, Depth: 2}}
	r.Result = must(c.Diagram(t.Context(), r.system, c.State{X: m.Initial(), P: must(m.Value(name))(t)}, r.settings))(t)
	if err := r.Err(); err != nil {
		t.Fatal(err)
	}
	return r
}

// special returns the special points of some kinds, or of all, by increasing parameter.
func (r *study) special(kinds ...c.Kind) []c.Point {
	var points []c.Point
	for _, b := range r.Branches {
		for _, p := range b.Points {
			if p.Special != nil && (kinds == nil || slices.Contains(kinds, p.Special.Kind)) {
				points = append(points, p)
			}
		}
	}
	slices.SortStableFunc(points, func(a, b c.Point) int { return cmp.Compare(a.P, b.P) })
	return points
}

func (r *study) expect(kind c.Kind, want ...float64) []c.Point {
	r.Helper()
	points := r.special(kind)
	var got []float64
	for _, p := range points {
		got = append(got, p.P)
	}
	if len(got) != len(want) || floats.Distance(got, want, math.Inf(1)) > 1e-9 {
		r.Fatalf("%s points at %v, want %v", kind, got, want)
	}
	return points
}

func (r *study) cycles(s c.CycleSettings) []c.CycleBranch {
	r.Helper()
	s.Min, s.Max = r.settings.Min, r.settings.Max
	branches := must(c.Cycles(r.Context(), r.system, r.special(c.Hopf), s))(r)
	for _, b := range branches {
		if b.Err != nil {
			r.Fatal(b.Err)
		}
	}
	return branches
}

func (r *study) curves(lo, hi float64) []c.Curve {
	r.Helper()
	names := r.model.Parameters()
	s := c.CurveSettings{Min: r.settings.Min, Max: r.settings.Max, SecondMin: lo, SecondMax: hi}
	family := must(r.model.Family(names[0], names[1]))(r)
	curves := must(c.Curves(r.Context(), family, must(r.model.Value(names[1]))(r), r.special(c.Fold, c.Hopf), s))(r)
	for _, curve := range curves {
		if curve.Err != nil {
			r.Fatal(curve.Err)
		}
	}
	return curves
}

func specialCycles(branches ...c.CycleBranch) []c.Cycle {
	var found []c.Cycle
	for _, b := range branches {
		found = append(found, slices.DeleteFunc(slices.Clone(b.Cycles), func(at c.Cycle) bool { return at.Special == nil })...)
	}
	return found
}

func specialOf(curves ...c.Curve) []c.CurvePoint {
	var found []c.CurvePoint
	for _, curve := range curves {
		found = append(found, slices.DeleteFunc(slices.Clone(curve.Points), func(p c.CurvePoint) bool { return p.Kind == "" })...)
	}
	return found
}

func TestDoubleBranchPoint(t *testing.T) {
	const square = "par p=-1; u'=u*(p-u^2-2*v^2); v'=v*(p-v^2-2*u^2)"
	for text, each := range map[string]int{square: 4, square + "; #symmetry: u->v->u; #symmetry: u->-u": 1} {
		r := run(t, text, c.Settings{Min: -1, Max: 1})
		if m := r.expect(c.BranchPoint, 0)[0].Special.Multiplicity; m != 2 || len(r.special()) != 1 {
			t.Errorf("multiplicity %d, and %d special points", m, len(r.special()))
		}
		axes, diagonals := 0, 0
		for _, b := range r.Branches[1:] {
			last := b.Points[len(b.Points)-1]
			switch u, v := math.Abs(last.X[0]), math.Abs(last.X[1]); {
			case math.Abs(max(u, v)-1) < 1e-10 && min(u, v) < 1e-10 && last.Unstable == 0:
				axes++
			case math.Abs(u-math.Sqrt(1.0/3)) < 1e-10 && math.Abs(u-v) < 1e-10 && last.Unstable == 1:
				diagonals++
			}
		}
		if axes != each || diagonals != each || len(r.Branches) != 1+2*each {
			t.Errorf("%d branches: %d stable on the axes and %d saddles on the diagonals, want %d of each", len(r.Branches), axes, diagonals, each)
		}
	}
}

// From some starts the branch point is located with no error at all, and the Jacobian there is zero.
func TestLeavesABranchPointThatIsLocatedExactly(t *testing.T) {
	for _, at := range []float64{0, 1} {
		for start := -0.78; start < -0.7; start += 0.0031 {
			text := fmt.Sprintf("par p=%g; q=p-%g; x'=q*x-x^3; y'=q*y-y^3", at+start, at)
			if r := run(t, text, c.Settings{Min: at - 1, Max: at + 1}); len(r.Branches) != 9 {
				t.Errorf("%s: %d branches, want 9", text, len(r.Branches))
			}
		}
	}
}

// The branch u² - u = p of this D3 normal form passes through the origin, where one eigenvalue goes up as the other
// goes down. With four cells of which three are alike, two go one way and one the other.
func TestCrossingsThatCancel(t *testing.T) {
	const cubic = "x[1..3]'=p*x[j]+x[j]^2-q/4-x[j]*q"
	for text, multiplicity := range map[string]int{
		"par p=-0.16; init u=0.2; u'=p*u+u^2-v^2-u*(u^2+v^2); v'=p*v-2*u*v-v*(u^2+v^2)":              2,
		"par p=-0.0425; init x1=-0.025,x2=-0.025,x3=-0.025; q=x1^2+x2^2+x3^2+(x1+x2+x3)^2; " + cubic: 3,
	} {
		for _, step := range []float64{0, 0.3, 0.07, 0.013} {
			r := run(t, text, c.Settings{Min: -0.5, Max: 0.5, MaxStep: step})
			first := r.Branches[0].Points
			at := slices.DeleteFunc(slices.Clone(first), func(p c.Point) bool { return p.Special == nil || p.RMS > 1e-3 })
			if len(at) != 1 || math.Abs(at[0].P) > 1e-9 || at[0].Special.Kind != c.BranchPoint || at[0].Special.Multiplicity != multiplicity {
				t.Errorf("multiplicity %d, step %g: the special points near the origin are %+v", multiplicity, step, at)
			}
			if slices.ContainsFunc(first, func(p c.Point) bool { return p.Special == nil && p.RMS < 1e-6 }) {
				t.Errorf("multiplicity %d, step %g: the steps creep up to the origin", multiplicity, step)
			}
		}
	}
}

// The eigenvalues are ±√(p² + e²), and only come close to zero.
func TestAvoidedCrossingIsNoBranchPoint(t *testing.T) {
	for start := -0.78; start < -0.7; start += 0.0005 {
		for _, e := range []float64{1e-7, 1e-6, 1e-4} {
			text := fmt.Sprintf("par p=%g; number e=%g; x'=p*x+e*y-x^3; y'=e*x-p*y-y^3", start, e)
			run(t, text, c.Settings{Min: -1, Max: 1}).expect(c.BranchPoint)
		}
	}
}

// The cubic terms of a ring of six leave the angle open. Each class that the symmetry finds has six members.
func TestRingWithAndWithoutItsSymmetry(t *testing.T) {
	text, s := example(t, "ring"), c.Settings{Min: 0.2, Max: 0.6}
	classes := run(t, text, s).Branches[1:]
	all := run(t, strings.ReplaceAll(text, "symmetry:", ""), s).Branches[1:]
	for _, class := range classes {
		end := class.Points[len(class.Points)-1]
		members := slices.DeleteFunc(slices.Clone(all), func(b c.Branch) bool {
			last := b.Points[len(b.Points)-1]
			return math.Abs(last.RMS-end.RMS) > 1e-10 || last.Unstable != end.Unstable
		})
		if len(members) != 6 {
			t.Errorf("the class that ends at rms %v has %d members", end.RMS, len(members))
		}
	}
	if len(classes) != 2 || len(all) != 12 {
		t.Errorf("%d classes and %d branches", len(classes), len(all))
	}
}

func TestCircleIsOneLap(t *testing.T) {
	r := run(t, "par p=0; x'=1-x^2-p^2; init x=1", c.Settings{Min: -2, Max: 2})
	if r.expect(c.Fold, -1, 1); len(r.Branches) != 1 || r.Branches[0].End != c.Closed {
		t.Errorf("%d branches, the first ending %s", len(r.Branches), r.Branches[0].End)
	}
}

func TestFoldsHaveNoChild(t *testing.T) {
	r := run(t, "par p=0; x'=p+x-x^3; init x=1", c.Settings{Min: -1, Max: 1})
	folds := r.expect(c.Fold, -0.3849001795, 0.3849001795)
	if r.expect(c.BranchPoint); len(r.Branches) != 1 {
		t.Errorf("%d branches", len(r.Branches))
	}
	if form := must(c.NormalFormAt(r.system, folds[0]))(t); math.Abs(form.Quadratic+math.Sqrt(3)) > 1e-8 || form.Criticality != c.Quadratic {
		t.Errorf("normal form %+v, want -√3·y²", form)
	}
}

func TestPitchforkFromItsOwnBranch(t *testing.T) {
	for _, step := range []float64{0.003, 0.04, 0.17, 0.5, 3} {
		r := run(t, "par p=-1; x'=-x^3-p*x; init x=1", c.Settings{Min: -1, Max: 1, MaxStep: step})
		r.expect(c.BranchPoint, 0)
		r.expect(c.Fold)
		for _, p := range r.Branches[0].Points {
			if math.Abs(p.X[0]*p.X[0]+p.P) > 1e-8 {
				t.Fatalf("step %v: the first branch has jumped to x = %v at p = %v", step, p.X[0], p.P)
			}
		}
	}
}

func TestNeutralSaddleIsNoHopfPoint(t *testing.T) {
	if found := run(t, "par p=-0.5; x'=(1+p)*x; y'=-y", c.Settings{Min: -0.5, Max: 0.5}).special(); len(found) > 0 {
		t.Errorf("found %+v", found[0].Special)
	}
}

func TestImaginaryNoiseIsNoHopfPoint(t *testing.T) {
	// A slow oscillation is one all the same, in the right unit of time.
	run(t, "par p=-1; x'=p*x-1e-9*y; y'=1e-9*x+p*y", c.Settings{Min: -1, Max: 1}).expect(c.Hopf, 0)
	// Here p is a double eigenvalue of a full matrix, which rounding error splits.
	r := run(t, "par p=-1; s=(x+y+z)/3; x'=p*x-2*s-x^3; y'=p*y-2*s-y^3; z'=p*z-2*s-z^3", c.Settings{Min: -1, Max: 1})
	if r.expect(c.Hopf); r.expect(c.BranchPoint, 0)[0].Special.Multiplicity != 2 {
		t.Error("the multiplicity is not 2")
	}
}

// fenced fails the test if the parameter passes a bound.
type fenced struct {
	*ode.System
	t     *testing.T
	bound float64
}

func (f fenced) Eval(dst, x []float64, p float64) {
	if p > f.bound {
		f.t.Errorf("evaluated at %v", p)
	}
	f.System.Eval(dst, x, p)
}

func TestEndsOnTheBound(t *testing.T) {
	r := run(t, "par p=0; x'=log(1-p)-x", c.Settings{Min: 0, Max: 0.999})
	b := must(c.Diagram(t.Context(), fenced{r.system, t, 0.999}, c.State{X: []float64{0}}, r.settings))(t).Branches[0]
	if last := b.Points[len(b.Points)-1]; b.End != c.Bound || last.P != 0.999 || math.Abs(last.X[0]-math.Log(1-last.P)) > 1e-10 {
		t.Errorf("ends %s at %+v", b.End, last.State)
	}
}

func TestDoubleEigenvaluesOfACycleGraph(t *testing.T) {
	r := run(t, "par p=-1; at(k)=shift(x0,mod(k,20)); x[0..19]'=at([j]-1)-2*x[j]+at([j]+1)+p*x[j]", c.Settings{Min: -1, Max: -0.5})
	for _, count := range []int{5, 6} {
		for _, method := range []eigen.Method{eigen.Dense, eigen.KrylovSchur} {
			j := r.system.Jacobian(r.model.Initial(), 0)
			values := must(eigen.Rightmost(t.Context(), j, eigen.Settings{Above: math.Inf(1), Extra: count, Method: method}))(t).Values
			for i := range count {
				if want := 2*math.Cos(math.Pi*float64((i+1)/2)/10) - 2; math.Abs(real(values[i])-want) > 1e-9 {
					t.Errorf("%v, %d wanted: eigenvalue %d is %v, want %v", method, count, i, values[i], want)
				}
			}
		}
	}
}

const lorenz = "par r=0.5,s=10; !b=8/3; x'=s*(y-x); y'=r*x-y-x*z; z'=x*y-b*z"

func TestLorenz(t *testing.T) {
	r := run(t, lorenz+"; #symmetry: x->-x, y->-y", c.Settings{Min: 0, Max: 30})
	if form := must(c.NormalFormAt(r.system, r.expect(c.BranchPoint, 1)[0]))(t); form.Criticality != c.Supercritical ||
		math.Abs(form.Cubic+15.0/88) > 1e-8 {
		t.Errorf("pitchfork %+v, want -15/88·y³", form)
	}
	hopf := r.expect(c.Hopf, 470.0/19)[0]
	if form := must(c.NormalFormAt(r.system, hopf))(t); form.Criticality != c.Subcritical ||
		math.Abs(hopf.Special.Frequency-math.Sqrt(8.0/3*(10+470.0/19))) > 1e-8 {
		t.Errorf("Hopf point %+v with frequency %v", form, hopf.Special.Frequency)
	}
	// The homoclinic explosion is at 13.92655741.
	b := r.cycles(c.CycleSettings{})[0]
	if last := b.Cycles[len(b.Cycles)-1]; b.End != c.InfinitePeriod || math.Abs(last.P-13.92655741) > 1e-6 || last.Unstable != 1 || len(specialCycles(b)) > 0 {
		t.Errorf("the cycles end %s at %v with %d unstable, after %d special ones", b.End, last.P, last.Unstable, len(specialCycles(b)))
	}
}

const reactor = "par d=0,b=18; u'=-u+d*(1-u)*exp(v); v'=-4*v+b*d*(1-u)*exp(v)"

func TestStirredReactor(t *testing.T) {
	r := run(t, reactor, c.Settings{Min: 0, Max: 0.3})
	r.expect(c.Hopf, 0.111153484190, 0.183834607986)
	r.expect(c.Fold, 0.099574136736, 0.111565080074)
	r.expect(c.BranchPoint)
}

// The reference solves trace = 0 and the planar formula for the Lyapunov coefficient = 0 with mpmath, at 40 digits.
func TestBautinPointOfTheReactor(t *testing.T) {
	found := specialOf(run(t, reactor, c.Settings{Min: 0, Max: 0.3}).curves(10, 25)...)
	found = slices.DeleteFunc(found, func(p c.CurvePoint) bool { return p.Kind != c.Bautin })
	if len(found) != 1 || math.Hypot(found[0].P-0.278985414468441, found[0].Second-11.0158490926599) > 1e-9 {
		t.Errorf("found %+v", found)
	}
}

const brusselator = "par b=1; x'=1-(b+1)*x+x^2*y; y'=b*x-x^2*y; init x=1,y=1"

func TestBrusselatorOnAnyMesh(t *testing.T) {
	r := run(t, brusselator, c.Settings{Min: 1, Max: 4})
	if form := must(c.NormalFormAt(r.system, r.expect(c.Hopf, 2)[0]))(t); math.Abs(form.Lyapunov+0.5) > 1e-8 {
		t.Errorf("Lyapunov coefficient %v, want -1/2", form.Lyapunov)
	}
	for _, intervals := range []int{2, 7, 20, 150} {
		b := r.cycles(c.CycleSettings{Intervals: intervals, Marks: []float64{3}})[0]
		found := specialCycles(b)
		if len(found) != 1 || found[0].P != 3 || math.Abs(found[0].Period-7.15691992) > 1e-8 || b.End != c.Bound {
			t.Fatalf("%d intervals: %d special cycles, the first of period %.10f; end %s", intervals, len(found), found[0].Period, b.End)
		}
		if slices.ContainsFunc(b.Cycles, func(at c.Cycle) bool { return at.Unstable+at.Undecided > 0 }) {
			t.Errorf("%d intervals: a cycle is not stable", intervals)
		}
	}
}

func TestCusp(t *testing.T) {
	curves := run(t, "par a=0,b=1; x'=a+b*x-x^3; init x=1", c.Settings{Min: -2, Max: 2}).curves(-1, 2)
	if found := specialOf(curves...); len(curves) != 1 || len(found) != 1 || found[0].Kind != c.Cusp || math.Hypot(found[0].P, found[0].Second) > 1e-10 {
		t.Fatalf("%d curves with %+v", len(curves), found)
	}
	for _, p := range curves[0].Points {
		if math.Abs(27*p.P*p.P-4*math.Pow(p.Second, 3)) > 1e-9 {
			t.Errorf("(%v, %v) is off the curve", p.P, p.Second)
		}
	}
}

func TestBogdanovTakens(t *testing.T) {
	const equations = "; x'=y; y'=a+b*x+x^2-x*y; init x=-1"
	// At b = 1 there is no Hopf point to start from, and the curve is found from that of the folds.
	for _, start := range []string{"par a=-1,b=-1", "par a=-1,b=1"} {
		curves := run(t, start+equations, c.Settings{Min: -1, Max: 1}).curves(-1.5, 1.5)
		if len(curves) != 2 || curves[0].Kind == curves[1].Kind {
			t.Fatalf("%s: %d curves", start, len(curves))
		}
		for _, curve := range curves {
			found := specialOf(curve)
			if len(found) != 1 || found[0].Kind != c.BogdanovTakens || math.Hypot(found[0].P, found[0].Second) > 1e-9 {
				t.Errorf("%s: the %s curve has %+v", start, curve.Kind, found)
			}
			if curve.Kind == c.Hopf && !slices.Contains(curve.Ends[:], c.ZeroFrequency) {
				t.Errorf("%s: the Hopf curve ends %v", start, curve.Ends)
			}
		}
	}
}

func TestCornersOfAPiecewiseLinearBranch(t *testing.T) {
	r := run(t, "par p=-2; x'=p-x+2*max(0,min(1,x)); init x=-2", c.Settings{Min: -2, Max: 2})
	corners := r.expect(c.Corner, -1, 0)
	if points := r.Branches[0].Points; math.Abs(points[len(points)-1].X[0]-4) > 1e-12 || corners[0].Special.UnstableBefore != 1 || corners[0].Special.UnstableAfter != 0 {
		t.Errorf("the branch ends at %v, after %+v", points[len(points)-1].State, corners[0].Special)
	}
}

// Between the first two folds the cycles are so unstable that a multiplier passes 1 and -1 within 1e-5 of the current.
func TestHodgkinHuxley(t *testing.T) {
	b := run(t, hodgkinHuxley, c.Settings{Min: 0, Max: 200}).cycles(c.CycleSettings{Depth: 1})
	var kinds []c.Kind
	for _, at := range specialCycles(b[0]) {
		kinds = append(kinds, at.Special.Kind)
	}
	if !slices.Equal(kinds, []c.Kind{c.Fold, c.PeriodDoubling, c.PeriodDoubling, c.Fold, c.Fold}) || len(b) != 2 || b[0].End != c.Joined || b[1].End != c.Joined {
		t.Fatalf("%d branches, the first with %v", len(b), kinds)
	}
	if end, doubling := b[1].Cycles[len(b[1].Cycles)-1], specialCycles(b[0])[2]; math.Abs(end.P-doubling.P) > 1e-6 {
		t.Errorf("the doubled cycles end at %v, not at the second doubling, %v", end.P, doubling.P)
	}
}

const hodgkinHuxley = `par i=0
v'=i-120*h*(v-50)*m^3-36*(v+77)*n^4-.3*(v+54.4)
m'=.1*(v+40)/(1-exp(-(v+40)/10))*(1-m)-4*exp(-(v+65)/18)*m
h'=.07*exp(-(v+65)/20)*(1-h)-h/(1+exp(-(v+35)/10))
n'=.01*(v+55)/(1-exp(-(v+55)/10))*(1-n)-.125*exp(-(v+65)/80)*n
init v=-65,m=.05,h=.6,n=.317`

// The mode sin(kπz) of the differences has the eigenvalue -μ, and crosses at b = 1 + a² + μ(du + dv).
func TestStiffArray(t *testing.T) {
	r := run(t, example(t, "brusselator-line"), c.Settings{Min: 4, Max: 5.6, MaxStep: 0.25})
	mu := func(k float64) float64 { return math.Pow(2*901*math.Sin(k*math.Pi/1802), 2) }
	hopfs := r.expect(c.Hopf, 5+0.012*mu(1), 5+0.012*mu(2))
	if form := must(c.NormalFormAt(r.system, hopfs[0]))(t); form.Criticality != c.Supercritical {
		t.Errorf("normal form %+v", form)
	}
}
