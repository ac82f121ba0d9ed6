package claims

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

// plantedDiagram has equilibria from p = 0 to 300, stable up to a Hopf point at 154.53, and stable cycles after it.
// doubtful gives the branch, the first and the last point of a stretch that failed the audit.
func plantedDiagram(doubtful ...int) func(Command) (Computation, error) {
	values := [][]float64{{0, 50, 100, 154.53, 200, 250, 300}, {160, 200, 250, 300}}
	branches := reports.NewTable("branches", reports.Int("branch"), reports.Text("name"), reports.Int("parent"), reports.Text("end"))
	branches.Add(0, "equilibria", nil, "bound")
	branches.Add(1, "cycles", 0, "bound")
	points := reports.NewTable("points", reports.Int("branch"), reports.Float("p"), reports.Float("tiny"), reports.Text("stability"), reports.Int("point"))
	for b, branch := range values {
		for k, p := range branch {
			points.Add(b, p, 1e-12, map[bool]string{true: "stable", false: "unstable"}[b == 1 || k < 3], k)
		}
	}
	special := reports.NewTable("special", reports.Int("branch"), reports.Float("p"), reports.Text("kind"), reports.Int("unstable_after"),
		reports.Bool("converged"), reports.Text("criticality"), reports.Int("point"))
	special.Add(0, 154.53, "hopf", 2, true, "undecided", 3)
	cycles := reports.NewTable("cycles", reports.Int("branch"))
	cycles.Add(1)
	doubts := reports.NewTable("doubts", reports.Int("branch"), reports.Int("first_point"), reports.Int("last_point"),
		reports.Float("low"), reports.Float("high"), reports.Text("reason"))
	if d := doubtful; d != nil {
		doubts.Add(d[0], d[1], d[2], values[d[0]][d[1]], values[d[0]][d[2]], "planted")
	}
	junctions := reports.NewTable("junctions", reports.Int("branch"), reports.Int("point"), reports.Float("p"), reports.Text("followed"))
	return func(Command) (Computation, error) {
		return Computation{Run: func(context.Context) ([]*reports.Table, error) {
			return []*reports.Table{branches, points, special, junctions, cycles, doubts}, nil
		}}, nil
	}
}

func about(table, rest string, where ...string) string {
	text := "command='diagram'\ntable='" + table + "'\n" + rest
	if where != nil {
		text += "\nwhere=['" + strings.Join(where, "','") + "']"
	}
	return text
}

func verdictOn(t *testing.T, text string, doubtful ...int) (Verdict, error) {
	t.Helper()
	claims, err := Parse("f.toml", "[[claim]]\n"+text, plantedDiagram(doubtful...))
	if err != nil {
		t.Fatal(err)
	}
	findings, err := Verify(t.Context(), claims, Settings{})
	return findings[0].Verdict, err
}

func TestImpossibleValuesAreErrors(t *testing.T) {
	for text, want := range map[string]string{
		about("special", "rows=0", "kind=Hopf"):              `did you mean "hopf"`,
		about("special", "rows=0", "kind=period_doubling"):   `did you mean "period-doubling"`,
		about("special", "rows=0", "kind==fold|hofp"):        `did you mean "hopf"`,
		about("special", "rows=1", "kind!=Fold"):             `did you mean "fold"`,
		about("special", "rows=0", "kind~Hop"):               `did you mean "hopf"`,
		about("special", "rows=0", `kind="hopf"`):            `did you mean "hopf"`,
		about("special", "rows=0", "kind=saddle-node"):       "choose from fold, ",
		about("special", "rows=0", "kind=cusp"):              "only with --second",
		about("special", "rows=0", "kind~takens"):            "only with --second",
		about("special", "rows=0", "kind>z"):                 "no order",
		about("special", "rows=0", "p=154.5"):                "the nearest has 154.53",
		about("special", "rows=0", "p~154,5"):                "holds numbers",
		about("special", "rows=0", "p>400"):                  "reaches only from 0 to 300",
		about("special", "rows=0", "p>200", "p<100"):         "meets all the conditions",
		about("special", "rows=0", "unstable_after=1.9"):     "did you mean 2?",
		about("special", "rows=0", "branch=2"):               "no branch 2",
		about("points", "rows=0", "stability=Stable"):        `did you mean "stable"`,
		about("branches", "rows=0", "name=cycle"):            `did you mean "cycles"`,
		about("special", "column='kind'\nvalue='Hopf'"):      `did you mean "hopf"`,
		about("special", "column='converged'\nvalue='True'"): `did you mean "true"`,
	} {
		_, err := verdictOn(t, text)
		if !errors.Is(err, ErrNoSuchName) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func TestSpellingDoesNotConfirm(t *testing.T) {
	for text, want := range map[string]Verdict{
		"hopf=2e2": Refuted, "hopf=0.2e3": Refuted, "hopf=1.5e2": Refuted, "hopf=15e1": Refuted, "hopf=155": Refuted,
		"hopf=1.55e2": Confirmed, "hopf=154.5": Confirmed, "hopf=1545e-1": Confirmed, "hopf=2e2\ntolerance=50": Confirmed,
		about("special", "rows=0", "kind=torus"):                Confirmed,
		about("special", "rows=0", "p=154.4"):                   Confirmed,
		about("special", "rows=0", "criticality=subcritical"):   Undecided,
		about("branches", "rows=0", "name=oscillations"):        Undecided,
		about("points", "column='tiny'\nat_least=5e-12"):        Refuted,
		about("points", "column='tiny'\nbetween=[2e-12,3e-12]"): Refuted,
		about("points", "column='tiny'\nabove=5e-13"):           Confirmed,
	} {
		got, err := verdictOn(t, text)
		if got != want || err != nil {
			t.Errorf("%q: %s with error %v, want %s", text, got, err, want)
		}
	}
}

func TestNothingRestsOnADoubt(t *testing.T) {
	const c, r, u = Confirmed, Refuted, Undecided
	// With no doubt; one on the stable equilibria; one about the Hopf point; one on the last cycles.
	doubtful := [][]int{nil, {0, 1, 2}, {0, 3, 3}, {1, 2, 3}}
	for text, want := range map[string][4]Verdict{
		"branch=0\nstable=[10,120]":               {c, u, u, c},
		"branch=0\nunstable=[210,300]":            {c, c, c, c},
		"branch='equilibria'\nunstable=[210,300]": {c, u, u, c},
		"branch=1\nstable=[155,190]":              {c, c, u, c},
		"branch=1\nstable=[155,290]":              {c, c, u, u},
		"branch=1\nunstable=[170,290]":            {r, r, r, u},
		"hopf=154.53":                             {c, c, u, c},
		"hopf=70":                                 {r, u, u, r},
		"period_doubling=270":                     {r, u, u, u},

		about("special", "rows=0", "kind=fold"):                           {c, u, u, u},
		about("special", "rows=1", "kind=hopf"):                           {c, u, u, c},
		about("special", "rows=0", "branch=0", "p>210"):                   {c, c, c, c},
		about("special", "rows=0", "branch=0", "p<120"):                   {c, u, c, c},
		about("branches", "rows=2"):                                       {c, u, u, u},
		about("special", "column='p'\nabove=100"):                         {c, u, u, u},
		about("special", "column='p'\nbelow=100"):                         {r, r, u, r},
		about("points", "column='stability'\nvalue='stable'", "branch=1"): {c, c, c, u},
		about("doubts", "rows=0"):                                         {c, r, r, r},
	} {
		for i, d := range doubtful {
			got, err := verdictOn(t, text, d...)
			if got != want[i] || err != nil {
				t.Errorf("%q with the doubt %v: %s with error %v, want %s", text, d, got, err, want[i])
			}
		}
	}
}
