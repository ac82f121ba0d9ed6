//go:build peers && unix

package ode_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/ode"
)

// A locusCase is a bifurcation that both programs find in the first parameter, and follow up to a value of the second.
// That one's value and range are in second.
type locusCase struct {
	autoCase
	kind c.Kind
	// period is that of the forcing. cycles is set if the bifurcation is on the cycles from the first Hopf point.
	period string
	cycles bool
	runs   []autoRun
}

// follow returns AUTO's runs for a locus from a label of an earlier run. A locus of cycles takes two.
func follow(from int, label string, ips int, step, to float64, more string) []autoRun {
	icp := "[1,2]"
	if ips == 2 {
		icp = "[1,2,11]"
	}
	common := fmt.Sprintf("IPS=%d, ICP=%s, ISW=2, ILP=0, EPSL=1e-8, EPSU=1e-8, DS=%g, DSMAX=%g, UZSTOP={2:%g}%s", ips, icp, step/10, math.Abs(step), to, more)
	kinds := map[int]string{-4: "end", -14: "end", -24: "end", -34: "end", -54: "end", -74: "end", -84: "end"}
	if ips != 2 {
		return []autoRun{{from, common + ", IRS='" + label + "'", kinds}}
	}
	return []autoRun{{from, common + ", IRS='" + label + "'", nil}, {from + 1, common + ", IRS=-1", kinds}}
}

const (
	foodChain        = "par q=0,p4=4; x'=x*(1-x)-p4*x*y; y'=-0.25*y+p4*x*y-3*y*z-q*(1-exp(-5*y)); z'=-0.5*z+3*y*z; init x=0.0625,y=0.234375"
	foodChainFortran = "F(1)=U(1)*(1-U(1))-Q*U(1)*U(2); F(2)=-.25d0*U(2)+Q*U(1)*U(2)-3*U(2)*U(3)-P*(1-exp(-5*U(2))); F(3)=-.5d0*U(3)+3*U(2)*U(3)"
)

var locusCases = []locusCase{
	{
		autoCase: autoCase{
			name: "forced-duffing-fold", text: "par w=1,f=0.3; x'=v; v'=-0.1*v-x-x^3+f*cos(w*t)", lo: 1, hi: 2.5, second: []float64{0, 0.3, 0.5},
			fortran: "R=U(3)**2+U(4)**2; F(1)=U(2); F(2)=-.1d0*U(2)-U(1)-U(1)**3+Q*U(4); F(3)=U(3)*(1-R)+P*U(4); F(4)=U(4)*(1-R)-P*U(3)",
			start:   "0d0,0d0,sin(8*atan(1d0)*T),cos(8*atan(1d0)*T)",
		},
		kind: c.Fold, period: "2*pi/w",
		runs: append([]autoRun{
			{0, "IPS=2, ICP=[2,11], NTST=40, DS=0.01, DSMAX=0.1, RL0=-1, PAR={11:6.283185307179586}, UZSTOP={2:0.3}", nil},
			{0, "IPS=2, ICP=[1,11], NTST=40, DS=0.01, DSMAX=0.1, IRS='UZ1'", map[int]string{5: "fold"}},
		}, follow(1, "LP1", 2, 0.1, 0.5, ", NTST=40")...),
	},
	{
		autoCase: autoCase{
			name: "rossler-doubling", text: "par a=0,c=4; x'=-y-z; y'=x+a*y; z'=2+z*(x-c); init y=-.5,z=.5", lo: 0, hi: 0.35, second: []float64{4, 4, 6},
			fortran: "F(1)=-U(2)-U(3); F(2)=U(1)+P*U(2); F(3)=2+U(3)*(U(1)-Q)", start: "0d0,-0.5d0,0.5d0",
		},
		kind: c.PeriodDoubling, cycles: true,
		runs: append([]autoRun{
			{0, "IPS=1, ICP=[1], DS=0.002, DSMAX=0.02", nil},
			{0, "IPS=2, ICP=[1,11], NTST=40, DS=0.01, DSMAX=0.1, IRS='HB1'", map[int]string{7: "period-doubling"}},
		}, follow(1, "PD1", 2, -0.2, 6, ", NTST=40")...),
	},
	{
		autoCase: autoCase{
			name: "coupled-torus", text: "par p=-.5,g=.3; x'=y; y'=(p-x^2)*y-x+.2*u; u'=v; v'=(g*x^2-.5-u^2)*v-5.3*u+.3*x", lo: -0.5, hi: 1.5, second: []float64{0.3, 0.3, 1},
			fortran: "F(1)=U(2); F(2)=(P-U(1)**2)*U(2)-U(1)+.2d0*U(3); F(3)=U(4); F(4)=(Q*U(1)**2-.5d0-U(3)**2)*U(4)-5.3d0*U(3)+.3d0*U(1)", start: "0d0,0d0,0d0,0d0",
		},
		kind: c.Torus, cycles: true,
		runs: append([]autoRun{
			{0, "IPS=1, ICP=[1], DS=0.01, DSMAX=0.1", nil},
			{0, "IPS=2, ICP=[1,11], NTST=40, DS=0.01, DSMAX=0.1, IRS='HB1'", map[int]string{8: "torus"}},
		}, follow(1, "TR1", 2, -0.1, 1, ", NTST=40")...),
	},
	{
		autoCase: autoCase{name: "food-chain-branch", text: foodChain, lo: 0, hi: 0.7, second: []float64{4, 4, 5}, fortran: foodChainFortran, start: "0.0625d0,0.234375d0,0d0"},
		kind:     c.BranchPoint,
		runs:     append([]autoRun{{0, "IPS=1, ICP=[1], DS=0.002, DSMAX=0.02", map[int]string{1: "branch"}}}, follow(0, "BP1", 1, -0.04, 5, "")...),
	},
	{
		autoCase: autoCase{
			name: "map-doubling", text: "par a=0,b=0.3; x(t+1)=1-a*x^2+sin(y); y(t+1)=b*x; init x=1.4,y=0.4", lo: 0, hi: 1.4, second: []float64{0.3, 0.3, 0.8},
			fortran: "F(1)=1-P*U(1)**2+sin(U(2)); F(2)=Q*U(1)", start: "1.4107d0,0.4232d0",
		},
		kind: c.PeriodDoubling,
		runs: append([]autoRun{{0, "IPS=-1, ICP=[1], DS=0.005, DSMAX=0.05", map[int]string{7: "period-doubling"}}}, follow(0, "PD1", -1, -0.04, 0.8, "")...),
	},
	{
		autoCase: autoCase{
			name: "map-torus", text: "par r=1.5,e=0; x(t+1)=r*x*(1-y)+e*cos(x); y(t+1)=x; init x=.3,y=.3", lo: 1.5, hi: 2.5, second: []float64{0, 0, 0.1},
			fortran: "F(1)=P*U(1)*(1-U(2))+Q*cos(U(1)); F(2)=U(1)", start: "1d0/3,1d0/3",
		},
		kind: c.Torus,
		runs: append([]autoRun{{0, "IPS=-1, ICP=[1], DS=0.004, DSMAX=0.04", map[int]string{8: "torus"}}}, follow(0, "TR1", -1, -0.01, 0.1, "")...),
	},
}

// ours returns the bifurcations of the case's kind, and the end of the first one's curve.
func (l locusCase) ours(t testing.TB) (found []finding) {
	m := must(ode.Parse("m.ode", []byte(strings.ReplaceAll(l.text, "; ", "\n"))))(t)
	if l.period != "" {
		m = must(m.Forced(l.period))(t)
	}
	names := m.Parameters()
	system, family := must(m.System(names[0]))(t), must(m.Family(names[0], names[1]))(t)
	start, s := c.State{X: append(m.Initial(), 0)[:system.Dim()], P: l.lo}, c.CycleSettings{Min: l.lo, Max: l.hi}
	plane := c.CurveSettings{Min: l.lo, Max: l.hi, SecondMin: l.second[1], SecondMax: l.second[2]}
	var points []c.Point
	var cycles []c.Cycle
	if l.period != "" {
		cycles = specialCycles(must(c.CyclesFrom(t.Context(), system, must(c.Response(t.Context(), system, start, s))(t), s))(t)...)
	} else {
		r := study{TB: t, Result: must(c.Diagram(t.Context(), system, start, c.DiagramSettings{Settings: c.Settings{Min: l.lo, Max: l.hi}}))(t)}
		points = r.special(l.kind)
		if l.cycles {
			cycles = specialCycles(must(c.Cycles(t.Context(), system, r.special(c.Hopf)[:1], s))(t)...)
		}
	}
	cycles = slices.DeleteFunc(cycles, func(at c.Cycle) bool { return at.Special.Kind != l.kind })
	var curves []c.Curve
	if len(cycles) > 0 {
		curves = must(c.CycleCurves(t.Context(), family, l.second[1], cycles[:1], plane))(t)
	} else {
		curves = must(c.Curves(t.Context(), family, l.second[1], points[:1], plane))(t)
	}
	for _, at := range cycles {
		points = append(points, at.Point)
	}
	for _, p := range points {
		found = append(found, finding{kind: string(l.kind), p: p.P})
	}
	end := curves[0].Points[len(curves[0].Points)-1]
	if err := doubted(curves[0].Err, curves[0].Doubts); err != nil || end.Second != l.second[2] {
		t.Fatalf("the curve ends at %g: %v", end.Second, err)
	}
	return append(found, finding{kind: "end", p: end.P})
}

func TestLociAgreeWithAUTO(t *testing.T) {
	for _, l := range locusCases {
		t.Run(l.name, func(t *testing.T) {
			theirs, _ := l.compile(t, l.runs).run(t)
			for i := range theirs.findings {
				theirs.findings[i].other = 0
			}
			for _, f := range l.ours(t) {
				distance := f.nearest(theirs.findings)
				t.Logf("%-16s %.10g: differs by %.1e", f.kind, f.p, distance)
				// AUTO's end of this curve is off by 7e-6 on any mesh. Shooting with SciPy's DOP853 gives the fold there.
				if f.kind == "end" && l.period != "" && distance < 1e-5 {
					distance = math.Abs(f.p - 2.2119353170)
				}
				if distance > 1e-7 {
					t.Errorf("AUTO does not confirm %+v: it finds %+v in %d points", f, theirs.findings, theirs.points)
				}
			}
		})
	}
}

// BenchmarkLociAgainstAUTO times all of our work, from the text of the model on, against AUTO's compiled runs.
func BenchmarkLociAgainstAUTO(b *testing.B) {
	for _, l := range locusCases {
		b.Run(l.name, func(b *testing.B) {
			s, mine, auto := l.compile(b, l.runs), time.Hour, time.Hour
			for b.Loop() {
				begin := processorTime(b)
				l.ours(b)
				mine = min(mine, processorTime(b)-begin)
				b.StopTimer()
				_, took := s.run(b)
				auto = min(auto, took)
				b.StartTimer()
			}
			b.ReportMetric(mine.Seconds()*1e3, "best-ms")
			b.ReportMetric(auto.Seconds()*1e3, "AUTO-ms")
			b.ReportMetric(mine.Seconds()/auto.Seconds(), "time/AUTO")
		})
	}
}
