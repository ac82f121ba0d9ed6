//go:build peers && unix

package ode_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	c "github.com/bifurc/bifurc/continuation"
)

// An autoCase is one model for both programs. The Fortran is written apart from the .ode text, not made from it.
type autoCase struct {
	name, text string
	// fortran sets F from U, P and Q. start is an equilibrium at the least value of P.
	fortran, start string
	lo, hi, mark   float64
	// step and cycleStep are AUTO's longest steps, and intervals its mesh.
	step, cycleStep float64
	intervals       int
	// second holds the value and the range of Q, if curves are compared too.
	second []float64
	// canard, if not 0, is where the cycles explode. There the period of a special point is ill-defined, and AUTO lists
	// many that are rounding error.
	canard float64
}

var autoCases = []autoCase{
	{
		name: "brusselator", text: brusselator, lo: 1, hi: 4, mark: 3, step: 0.1, cycleStep: 0.1, intervals: 60,
		fortran: "F(1)=1-(P+1)*U(1)+U(1)**2*U(2); F(2)=P*U(1)-U(1)**2*U(2)", start: "1d0,1d0",
	},
	{
		name: "reactor", text: reactor, lo: 0, hi: 0.3, mark: 0.15, step: 0.08, cycleStep: 0.05, intervals: 100,
		fortran: "F(1)=-U(1)+P*(1-U(1))*exp(U(2)); F(2)=-4*U(2)+Q*P*(1-U(1))*exp(U(2))", start: "0d0,0d0", second: []float64{18, 10, 25},
	},
	{
		name: "lorenz", text: "par r=2; x'=10*(y-x); y'=r*x-y-x*z; z'=x*y-8/3*z; init x=1.6,y=1.6,z=1",
		lo: 2, hi: 30, mark: 16, step: 1, cycleStep: 0.5, intervals: 60,
		fortran: "F(1)=10*(U(2)-U(1)); F(2)=P*U(1)-U(2)-U(1)*U(3); F(3)=U(1)*U(2)-8*U(3)/3", start: "sqrt(8d0/3),sqrt(8d0/3),1d0",
	},
	{
		name: "morris-lecar", lo: -30, hi: 150, mark: 60, step: 1, cycleStep: 2, intervals: 100,
		fortran: "F(1)=(P-2*(1+tanh((U(1)+1.2d0)/18))*(U(1)-120)-8*U(2)*(U(1)+84)-2*(U(1)+60))/20; " +
			"F(2)=.067d0*cosh((U(1)-Q)/34.8d0)*((1+tanh((U(1)-Q)/17.4d0))/2-U(2))",
		start: "-74.92d0,0.00005d0", second: []float64{12, 0, 20},
	},
	{
		name: "wilson-cowan", lo: -6, hi: 6, mark: 0, step: 0.02, cycleStep: 0.1, intervals: 80,
		fortran: "F(1)=-U(1)+1/(1+exp(10*U(2)-10*U(1)-P)); F(2)=-U(2)+1/(1+exp(-2*U(2)-10*U(1)-Q))",
		start:   "0.00209d0,0.01905d0", second: []float64{-4, -12, 0},
	},
	{
		name: "rossler", lo: 0, hi: 0.39, mark: 0.3, step: 0.02, cycleStep: 0.05, intervals: 40,
		fortran: "F(1)=-U(2)-U(3); F(2)=U(1)+P*U(2); F(3)=2+U(3)*(U(1)-4)", start: "0d0,-0.5d0,0.5d0",
	},
	{
		name: "two-reactions", lo: 0, hi: 0.4, mark: 0.33, step: 0.1, cycleStep: 0.1, intervals: 100,
		text:    "par d=0; r=d*exp(w); u'=-u+r*(1-u); v'=-v+r*(1-u-.04*v); w'=-2.55*w+8*r*(1-u+.04*v)",
		fortran: "R=P*exp(U(3)); F(1)=-U(1)+R*(1-U(1)); F(2)=-U(2)+R*(1-U(1)-.04d0*U(2)); F(3)=-2.55d0*U(3)+8*R*(1-U(1)+.04d0*U(2))",
		start:   "0d0,0d0,0d0",
	},
	{
		name: "coupled-oscillators", lo: -0.5, hi: 1.5, mark: 1, step: 0.1, cycleStep: 0.05, intervals: 30,
		text: "par p=-.5; x'=y; y'=(p-x^2)*y-x+.2*u; u'=v; v'=(.3*x^2-.5-u^2)*v-5.3*u+.3*x",
		fortran: "F(1)=U(2); F(2)=(P-U(1)**2)*U(2)-U(1)+.2d0*U(3); F(3)=U(4); " +
			"F(4)=(.3d0*U(1)**2-.5d0-U(3)**2)*U(4)-5.3d0*U(3)+.3d0*U(1)",
		start: "0d0,0d0,0d0,0d0",
	},
	{
		name: "slow-morris-lecar", lo: 0, hi: 82, mark: 60, step: 0.25, cycleStep: 2, intervals: 200, canard: 39.979651,
		text: "par i=0; g(x,h,w)=(1+tanh((x-h)/w))/2; u'=(i-2*(u+60)-4*g(u,-1.2,18)*(u-120)-(8*n+4*s)*(u+84))/22; " +
			"n'=cosh((u-12)/34)*(g(u,12,17)-n)/15; s'=1e-4*(g(u,-17,4)-s); init u=-59.5",
		fortran: "F(1)=(P-2*(U(1)+60)-2*(1+tanh((U(1)+1.2d0)/18))*(U(1)-120)-(8*U(2)+4*U(3))*(U(1)+84))/22; " +
			"F(2)=cosh((U(1)-12)/34)*((1+tanh((U(1)-12)/17))/2-U(2))/15; F(3)=1d-4*((1+tanh((U(1)+17)/4))/2-U(3))",
		start: "-59.47d0,0.00022d0,0d0",
	},
	{
		name: "fitzhugh-nagumo", lo: 0, hi: 0.6, mark: 0.5, step: 0.02, cycleStep: 0.1, intervals: 200, canard: 0.29369787,
		text:    "par i=0; v'=v-v^3/3-w+i; w'=0.005*(v+0.7-0.8*w); init v=-1.2,w=-0.62",
		fortran: "F(1)=U(1)-U(1)**3/3-U(2)+P; F(2)=.005d0*(U(1)+.7d0-.8d0*U(2))", start: "-1.1994d0,-0.62426d0",
	},
}

const autoProgram = `subroutine FUNC(N,U,ICP,PAR,IJAC,F,DFDU,DFDP)
implicit double precision (A-H,O-Z)
dimension U(N),ICP(*),PAR(*),F(N),DFDU(N,*),DFDP(N,*)
P=PAR(1); Q=PAR(2)
%s
end
subroutine STPNT(N,U,PAR,T)
implicit double precision (A-H,O-Z)
dimension U(N),PAR(*)
PAR(1)=%s; PAR(2)=%s; U=(/%s/)
end
subroutine BCND
end
subroutine ICND
end
subroutine FOPT
end
subroutine PVLS
end
`

// A finding is a special point: its kind, the parameter, and the period or the second parameter.
type finding struct {
	kind     string
	p, other float64
}

// An outcome is what one program found, and how many points it took.
type outcome struct {
	findings []finding
	points   int
	// limits holds the parameter at planar homoclinic orbits whose multiplier is far from 1. No fold can lie beside one,
	// but AUTO finds some once the parameter moves by less than its error.
	limits []float64
}

// A script is the list of AUTO runs that covers what we computed, to the same ends.
type script struct {
	autoCase
	dir  string
	runs []autoRun
}

type autoRun struct {
	// from is the index of the run that it restarts from.
	from      int
	constants string
	kinds     map[int]string
}

func (a autoCase) ours(t testing.TB) (outcome, []autoRun) {
	if a.text == "" {
		a.text = example(t, a.name)
	}
	r := run(t, a.text, c.Settings{Min: a.lo, Max: a.hi})
	out := outcome{points: len(r.Branches[0].Points)}
	runs := []autoRun{{constants: fmt.Sprintf("IPS=1, ICP=[1], DS=%g, DSMAX=%g", a.step/10, a.step), kinds: map[int]string{1: "branch", 2: "fold", 3: "hopf"}}}
	for _, p := range r.special() {
		out.findings = append(out.findings, finding{kind: string(p.Special.Kind), p: p.P})
	}
	// AUTO numbers the special points in the order of the branch.
	label := func(p c.Point) string {
		count := 0
		for _, q := range r.Branches[0].Points {
			if q.Special != nil && q.Special.Kind == p.Special.Kind {
				if count++; q.P == p.P {
					break
				}
			}
		}
		return map[c.Kind]string{c.Fold: "LP", c.Hopf: "HB"}[p.Special.Kind] + strconv.Itoa(count)
	}
	for _, b := range r.cycles(c.CycleSettings{Marks: []float64{a.mark}, Depth: 2}) {
		out.points += len(b.Cycles)
		for _, at := range specialCycles(b) {
			out.findings = append(out.findings, finding{"cycle " + string(at.Special.Kind), at.P, at.Period})
		}
		run := autoRun{kinds: map[int]string{-4: "cycle mark", 5: "cycle fold", 6: "cycle branch", 7: "cycle period-doubling", 8: "cycle torus"}}
		run.constants = fmt.Sprintf("IPS=2, ICP=[1,11], DS=%g, DSMAX=%g, UZR={1:%g}, NTST=%d, ", a.cycleStep/10, a.cycleStep, a.mark, a.intervals<<b.Depth)
		if b.Parent < 0 {
			run.constants += "IRS='" + label(r.special(c.Hopf)[b.Origin]) + "'"
		} else {
			run.from, run.constants = b.Parent+1, run.constants+"IRS='PD1', ISW=-1"
		}
		switch last := b.Cycles[len(b.Cycles)-1]; b.End {
		case c.InfinitePeriod:
			if len(last.X) == 2 && math.Abs(last.Leading*last.Period) > 30 {
				out.limits = append(out.limits, last.P)
			}
			run.constants += fmt.Sprintf(", UZSTOP={11:%g}, THL={11:%g}", last.Period, 5*a.cycleStep/last.Period)
		case c.Joined:
			run.constants += fmt.Sprintf(", UZSTOP={1:%g}", last.P+math.Copysign(1e-4*(a.hi-a.lo), b.Cycles[len(b.Cycles)-2].P-last.P))
		}
		runs = append(runs, run)
	}
	if a.second == nil {
		return out, runs
	}
	for _, curve := range r.curves(a.second[1], a.second[2]) {
		start := r.special(c.Fold, c.Hopf)[curve.Start]
		if start.Special.Kind != curve.Kind {
			continue // AUTO does not switch at Bogdanov-Takens points
		}
		out.points += len(curve.Points)
		for _, p := range specialOf(curve) {
			out.findings = append(out.findings, finding{string(p.Kind), p.P, p.Second})
		}
		stop := ""
		if curve.Kind == c.Hopf {
			stop = ", STOP=['BT1']"
		}
		for _, ds := range []float64{a.step / 10, -a.step / 10} {
			runs = append(runs, autoRun{
				constants: fmt.Sprintf("IPS=1, ICP=[1,2], ISW=2, EPSL=1e-7, EPSU=1e-7, DS=%g, DSMAX=%g, IRS='%s', UZSTOP={2:[%g,%g]}%s", ds, a.step, label(start), a.second[1], a.second[2], stop),
				kinds:     map[int]string{-21: "bogdanov-takens", -31: "bogdanov-takens", -22: "cusp", -32: "bautin"},
			})
		}
	}
	return out, runs
}

func (a autoCase) compile(t testing.TB, runs []autoRun) script {
	s := script{a, t.TempDir(), runs}
	double := func(v float64) string { return strings.Replace(strconv.FormatFloat(v, 'e', -1, 64), "e", "d", 1) }
	source := fmt.Sprintf(autoProgram, a.fortran, double(a.lo), double(append(a.second, 0)[0]), a.start)
	s.write(t, "model.f90", source)
	objects, _ := filepath.Glob("/usr/lib/auto-07p/lib/*.o")
	cmd := exec.CommandContext(t.Context(), "gfortran", append([]string{"-O2", "-fopenmp", "-ffree-line-length-none", "-o", "model", "model.f90"}, objects...)...)
	cmd.Dir = s.dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return s
}

func (s script) write(t testing.TB, name, text string) {
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// run returns what AUTO finds, and the processor time that its processes take, with no diagnostics written.
func (s script) run(t testing.TB) (out outcome, took time.Duration) {
	var solutions []string
	for _, r := range s.runs {
		s.write(t, "fort.2", fmt.Sprintf("NDIM=%d, NCOL=4, IAD=3, ISP=2, ILP=1, ISW=1, JAC=0, IID=0, MXBF=0, NMX=3000, NPR=3000, ITMX=12, ITNW=7, NWTN=3\n"+
			"EPSL=1e-9, EPSU=1e-9, EPSS=1e-7, DSMIN=1e-9, IADS=1, THL={11:0}, RL0=%g, RL1=%g\n%s\n",
			strings.Count(s.start, ",")+1, s.lo-1e-9, s.hi, r.constants))
		if solutions != nil {
			s.write(t, "fort.3", solutions[r.from])
		}
		cmd := exec.CommandContext(t.Context(), "./model")
		cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "OMP_NUM_THREADS=1")
		if log, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", r.constants, err, log)
		}
		took += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
		solutions = append(solutions, string(must(os.ReadFile(filepath.Join(s.dir, "fort.8")))(t)))
		for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(s.dir, "fort.7")))(t))) {
			fields := strings.Fields(line)
			if len(fields) < 6 || fields[0] == "0" {
				continue
			}
			out.points++
			if kind := r.kinds[must(strconv.Atoi(fields[2]))(t)]; kind != "" {
				f := finding{kind: kind, p: must(strconv.ParseFloat(fields[4], 64))(t)}
				if len(solutions) > 1 {
					f.other = must(strconv.ParseFloat(fields[len(fields)-1], 64))(t)
				}
				if kind != "cycle mark" || math.Abs(f.p-s.mark) < 1e-6 { // AUTO marks its stops too
					out.findings = append(out.findings, f)
				}
			}
		}
	}
	return out, took
}

func (f finding) distance(g finding) float64 {
	if f.kind != g.kind {
		return math.Inf(1)
	}
	return max(math.Abs(f.p-g.p)/max(1, math.Abs(f.p)), math.Abs(f.other-g.other)/max(1, math.Abs(f.other)))
}

func (f finding) nearest(others []finding) float64 {
	least := math.Inf(1)
	for _, g := range others {
		least = min(least, f.distance(g))
	}
	return least
}

func (f finding) tolerance() float64 {
	switch {
	case f.other == 0:
		return 1e-8
	case f.kind == "bautin": // AUTO takes the third derivatives by differences. TestBautinPointOfTheReactor is sharper.
		return 1e-4
	}
	return 1e-7
}

func (a autoCase) inCanard(f finding) bool {
	return a.canard != 0 && strings.HasPrefix(f.kind, "cycle") && math.Abs(f.p/a.canard-1) < 1e-6
}

// blurCanard gives all special cycles in a canard one kind and one period, so that only the parameter is compared.
func (a autoCase) blurCanard(findings []finding) {
	for i, f := range findings {
		if a.inCanard(f) {
			findings[i].kind, findings[i].other = "cycle in the canard", 1
		}
	}
}

func TestAgreesWithAUTO(t *testing.T) {
	for _, a := range autoCases {
		t.Run(a.name, func(t *testing.T) {
			ours, runs := a.ours(t)
			theirs, _ := a.compile(t, runs).run(t)
			t.Logf("%d points; AUTO takes %d", ours.points, theirs.points)
			a.blurCanard(ours.findings)
			a.blurCanard(theirs.findings)
			for _, f := range ours.findings {
				if t.Logf("%-21s %.10g, %.10g: differs by %.1e", f.kind, f.p, f.other, f.nearest(theirs.findings)); f.nearest(theirs.findings) > f.tolerance() {
					t.Errorf("AUTO does not confirm %+v", f)
				}
			}
			for _, f := range theirs.findings {
				atLimit := slices.ContainsFunc(ours.limits, func(p float64) bool { return f.kind == "cycle fold" && math.Abs(f.p-p) < 1e-9 })
				if f.nearest(ours.findings) > f.tolerance() && !atLimit && !a.inCanard(f) {
					t.Errorf("AUTO also finds %+v", f)
				}
			}
			if !slices.ContainsFunc(ours.findings, func(f finding) bool { return f.kind == "cycle mark" }) {
				t.Error("no period was compared")
			}
		})
	}
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkAgainstAUTO times all of our work, from the text of the model on, against AUTO's compiled runs.
func BenchmarkAgainstAUTO(b *testing.B) {
	for _, a := range autoCases {
		b.Run(a.name, func(b *testing.B) {
			ours, runs := a.ours(b)
			s := a.compile(b, runs)
			var theirs outcome
			mine, auto := time.Hour, time.Hour
			for b.Loop() {
				begin := processorTime(b)
				a.ours(b)
				mine = min(mine, processorTime(b)-begin)
				b.StopTimer()
				var took time.Duration
				theirs, took = s.run(b)
				auto = min(auto, took)
				b.StartTimer()
			}
			b.ReportMetric(mine.Seconds()*1e3, "best-ms")
			b.ReportMetric(auto.Seconds()*1e3, "AUTO-ms")
			b.ReportMetric(mine.Seconds()/auto.Seconds(), "time/AUTO")
			b.ReportMetric(float64(ours.points)/float64(theirs.points), "points/AUTO")
		})
	}
}
