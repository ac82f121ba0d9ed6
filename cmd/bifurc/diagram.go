package main

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "diagram", args: "[MODEL]", takesModel: true, defaultModel: "field", resumable: true,
		summary: "Trace the equilibria against a parameter, with their stability and bifurcations",
		help: `The run starts at the model's own value of the parameter and goes both ways to the ends of the range. At
branch points it switches to the branches that bifurcate: one of each kind that the model's symmetry tells apart.

With no arguments it computes Figure 1 of Veltz, Chossat and Faugeras (2014).`,
		example: `bifurc diagram --out fig1
bifurc diagram --set cells=4 --at 1.06 --depth 1 --table special`,
		tables:  []string{"branches", "points", "special", "junctions", "spectrum", "cycles", "multipliers", "curves", "regions", "prediction", "doubts", "searched", "conserved"},
		outputs: []string{"diagram.*", "curves.*", "patterns/*.npy", "states/*.npy", "equations/*", "winners.*", "nodes.npy"},
		setup:   diagramFlags,
		inherit: inheritDiagram,
	})
}

func diagramFlags(fs *pflag.FlagSet) runFunc {
	var o study.DiagramOptions
	fs.StringVar(&o.Param, "param", "", "the `NAME` of the parameter to vary; built-in models have a default")
	fs.String("from", "", "start from the point `DIR:BRANCH:POINT` of an earlier diagram, with its parameters")
	bounds := rangeFlag(fs, "range", "the bounds of that parameter")
	marks := numbersFlag(fs, "at", nil, "add a special point of kind mark wherever a branch passes one of these values")
	fs.IntVar(&o.Depth, "depth", 2, "0: the first branch only; 1: primary branches too; 2: secondary ones too")
	fs.Var(switchFlag(&o.Switch), "switch", "switch at the first N branch points of each branch, at all, or at those where a branch gains or loses stability")
	fs.Var(searchFlag(&o), "search", "at these values, or at some across the range, search for states that no branch has, and follow them")
	maxStep := numberFlag(fs, "max-step", 0.04, "the longest step, where the range and a typical state have length 1")
	fs.BoolVar(&o.FullGrid, "full-grid", false, "take every solve and eigenproblem on the whole grid, with no cells or blocks")
	fs.BoolVar(&o.NonAxial, "non-axial", false, "for patterns in the plane, also follow the branches that only the reduced equation finds")
	fs.BoolVar(&o.Cycles, "cycles", false, "follow periodic orbits from Hopf points")
	fs.BoolVar(&o.Settle, "settle", false, "start from the equilibrium or the cycle that time stepping from the initial values leads to")
	fs.StringVar(&o.ForcingPeriod, "forcing-period", "", "follow the periodic responses of equations that repeat in t after `EXPR`, a formula of the parameters")
	intervals := fs.Int("intervals", 20, "with --cycles: at least `N` intervals in the mesh, which grows as a cycle needs")
	cycleTolerance := numberFlag(fs, "cycle-tolerance", 1e-7, "with --cycles: the error that the mesh aims at, relative to each variable's swing")
	maxPeriod := numberFlag(fs, "max-period", 0, "with --cycles: end a branch once its period is longer than this (default: only when it diverges)")
	fs.StringVar(&o.Plot, "plot", "", "draw the variable or other column `NAME`, or rms (default for .ode models: the first of up to 10 variables)")
	second := fs.String("second", "", "follow the bifurcations, and find the regions of stability, in a second parameter, `NAME=A:B`")
	return func(ctx context.Context, j *job) (*result, error) {
		o.Range, o.At, o.MaxStep, o.From = *bounds, *marks, asked(fs, "max-step", *maxStep), j.from
		o.Intervals, o.CycleTolerance, o.MaxPeriod = asked(fs, "intervals", *intervals), asked(fs, "cycle-tolerance", *cycleTolerance), *maxPeriod
		if *second != "" {
			name, text, ok := strings.Cut(*second, "=")
			if !ok || strings.TrimSpace(name) == "" {
				return nil, usagef("--second %s: expected NAME=A:B", *second)
			}
			lo, hi, err := param.Range(text)
			if err != nil {
				return nil, usagef("--second: %w", err)
			}
			o.Second, o.SecondRange = strings.TrimSpace(name), study.Range{Min: lo, Max: hi}
		}
		return j.studied(study.Diagram(ctx, j.model, o, j.studySettings()))
	}
}

func switchFlag(rule *study.Switching) *textFlag {
	words := map[study.Switching]string{0: "", study.SwitchNone: "0", study.SwitchAll: "all", study.SwitchStable: "stable"}
	return &textFlag{
		kind: "N|all|stable",
		set: func(text string) error {
			n, err := strconv.Atoi(text)
			switch {
			case text == "all":
				*rule = study.SwitchAll
			case text == "stable":
				*rule = study.SwitchStable
			case err == nil && n >= 0:
				*rule = cmp.Or(study.Switching(n), study.SwitchNone)
			default:
				return errors.New("expected a number of branch points, all, or stable")
			}
			return nil
		},
		text: func() string {
			if *rule > 0 {
				return strconv.Itoa(int(*rule))
			}
			return words[*rule]
		},
	}
}

// inheritDiagram gives a job with --from the parameters and the options of the saved point, so that run.json has them.
func inheritDiagram(j *job) (err error) {
	name := j.flags.Lookup("from").Value.String()
	if name == "" {
		return nil
	}
	j.from, err = study.OpenPoint(name)
	if err == nil {
		err = j.from.Apply(j.model)
	}
	switch {
	case err != nil:
		return err
	case j.sets != nil:
		return usagef("--from: the parameters are those of the saved point, so --set cannot be given")
	case sameDirectory(j.from.Dir, j.out):
		return usagef("--from: --out must be another directory")
	}
	inherited := [][2]string{{"full-grid", strconv.FormatBool(j.from.FullGrid)}, {"non-axial", strconv.FormatBool(j.from.NonAxial)}, {"param", j.from.Param}, {"forcing-period", j.from.ForcingPeriod}}
	for _, pair := range inherited {
		flag, saved := j.flags.Lookup(pair[0]), pair[1]
		if !flag.Changed {
			err = errors.Join(err, j.flags.Set(flag.Name, saved))
		} else if flag.Name != "param" && flag.Value.String() != saved {
			return usagef("--from: --%s is %s in that run, and cannot change", flag.Name, saved)
		}
	}
	return err
}
