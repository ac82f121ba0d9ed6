package claims

import (
	"bytes"
	"flag"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

// expectedVerdicts reads testdata/verdicts/*.txt: an id and a verdict a line.
func expectedVerdicts(t *testing.T) map[string]Verdict {
	files, _ := filepath.Glob("testdata/verdicts/*.txt")
	verdicts := map[string]Verdict{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(text)) {
			line, _, _ = strings.Cut(line, "#")
			if fields := strings.Fields(line); len(fields) == 2 {
				verdicts[fields[0]] = Verdict(fields[1])
			} else if len(fields) > 0 {
				t.Errorf("%s: cannot read %q", file, line)
			}
		}
	}
	return verdicts
}

var validID = regexp.MustCompile(`^[a-z]+-[a-z0-9]+([.-][a-z0-9]+)*$`)

// A decimal in the fixed text of a note must be a reference to a place in the paper, or to a claim.
var (
	bareFigure = regexp.MustCompile(`\d\.\d|\de-?\d`)
	reference  = regexp.MustCompile(`\(\d\.\d+\)|(section|Proposition) [\d.]+|[a-z]+-[\d.]+`)
)

func checkID(t *testing.T, id string, seen map[string]bool) {
	if _, i := paperOf(id); i < 0 || seen[id] || !validID.MatchString(id) {
		t.Errorf("%q: an id is a paper's key, a hyphen and a new name in lower case", id)
	}
	seen[id] = true
}

func TestEntriesAreComplete(t *testing.T) {
	verdicts, seen := expectedVerdicts(t), map[string]bool{}
	for _, c := range ledger {
		checkID(t, c.id, seen)
		switch {
		case c.place == "" || c.statement == "" || c.method == "" || c.printed.text == "" || c.compute == nil:
			t.Errorf("%s: place, statement, method, printed and compute are required", c.id)
		case (c.condition == "") != (c.within == nil):
			t.Errorf("%s: condition and within go together", c.id)
		case verdicts[c.id] == "":
			t.Errorf("%s: not in testdata/verdicts", c.id)
		case c.assumed && c.within == nil:
			t.Errorf("%s: only a condition can be assumed", c.id)
		case c.subject == AuthorsRuns && verdicts[c.id] != Confirmed && verdicts[c.id] != Undecided:
			t.Errorf("%s: our runs cannot tell against the authors' own", c.id)
		case c.finding != "" && (verdicts[c.finding] == "" || verdicts[c.finding] == Confirmed):
			t.Errorf("%s: its finding must be a claim that does not hold", c.id)
		case c.ours != "" && c.over.ranges() == "" && !slices.ContainsFunc(c.choices, func(c choice) bool { return len(c.values) > 1 }):
			t.Errorf("%s: rests on our choices, but varies none", c.id)
		case bareFigure.MatchString(reference.ReplaceAllString(c.condition+" "+c.doubt+" "+c.aside, "")):
			t.Errorf("%s: a figure in a note must be computed, by the cases or by a remark", c.id)
		case c.command != "" && !strings.HasPrefix(c.command, "bifurc "), verdicts[c.id] == Refuted && c.command == "":
			t.Errorf("%s: needs a bifurc command that shows the counter-example", c.id)
		}
	}
	for id := range verdicts {
		if !seen[id] {
			t.Errorf("%s is gone, but ids are permanent", id)
		}
	}
	clear(seen)
	for _, f := range gallery {
		checkID(t, f.id, seen)
		if f.place == "" || f.caption == "" || f.draw == nil {
			t.Errorf("%s: place, caption and draw are required", f.id)
		}
	}
}

var full = flag.Bool("full", false, "draw the figures with Settings.Full")

// testSession lets the tests share computations as one run does.
var testSession = sync.OnceValue(func() *session {
	s := &session{slots: make(chan struct{}, 1), full: *full, cache: map[cacheKey]*cacheEntry{}}
	s.slots <- struct{}{}
	return s
})

func eachClaim(t *testing.T, test func(*testing.T, Claim, *env)) {
	claims, _ := Ledger()
	for _, c := range claims {
		if withSlow || !c.def.slow {
			t.Run(c.ID, func(t *testing.T) { test(t, c, &env{ctx: t.Context(), session: testSession()}) })
		}
	}
}

func TestVerdicts(t *testing.T) {
	verdicts := expectedVerdicts(t)
	eachClaim(t, func(t *testing.T, c Claim, e *env) {
		check := c.check
		if withSlow || verdicts[c.ID] == Undecided {
			check = c.verify
		}
		f := check(e)
		t.Logf("%s: printed %s; computed %s. %s. Varied: %s", f.Verdict, f.Printed, f.Computed, f.Note, f.Varied)
		if f.Verdict != verdicts[c.ID] || f.Err != nil || strings.Contains(f.Note, "changes with resolution") {
			t.Errorf("want %s", verdicts[c.ID])
		}
	})
}

// falsified returns the expectation made wrong: another word, numbers a tenth
// larger, or an inequality reversed. So the tolerance must be well below a tenth.
func falsified(e expectation) expectation {
	if e.at == nil {
		return e
	}
	at := e.at
	e.at = func(p point) value {
		v := at(p)
		v.text, v.numbers = "not "+v.text, slices.Clone(v.numbers)
		switch e.relation {
		case inside:
			v.numbers = []float64{v.numbers[1] + 1, v.numbers[1] + 2}
		case equal:
			for i, x := range v.numbers {
				if v.numbers[i] = x + 0.1*math.Abs(x) + 2*e.slack; math.Abs(x) < 1e-9 {
					v.numbers[i] = 0.1
				}
			}
		}
		return v
	}
	e.relation = [...]relation{equal, less, greater, less, greater, inside}[e.relation]
	return e
}

// mended returns an expectation of just what was computed.
func mended(c claim, values []value) expectation {
	return varying("as computed", func(at point) value {
		for i, row := range c.over.rows {
			if !slices.ContainsFunc(c.over.names, func(name string) bool { return at(name) != row[slices.Index(c.over.names, name)] }) {
				return values[i]
			}
		}
		return values[0]
	})
}

func TestEveryVerdictFollowsWhatIsPrinted(t *testing.T) {
	eachClaim(t, func(t *testing.T, c Claim, e *env) {
		values, err := c.def.evaluate(e)
		if err != nil {
			t.Fatal(err)
		}
		verdict := c.def.judge(values).Verdict
		if verdict != Refuted && verdict != Undecided {
			wrong := c.def
			wrong.printed, wrong.corrected = falsified(wrong.printed), falsified(wrong.corrected)
			if got := wrong.judge(values).Verdict; got != Refuted && got != Undecided {
				t.Errorf("%s, and %s when falsified", verdict, got)
			}
		}
		if verdict != Confirmed {
			right := c.def
			right.doubt = ""
			if right.printed = mended(right, values); verdict == Misprint && right.within == nil {
				right.printed = right.corrected
			}
			if got := right.judge(values).Verdict; got != Confirmed {
				t.Errorf("%s, and %s when mended", verdict, got)
			}
		}
	})
}

// checkBounds holds each count of equilibria against the measured group and Poincaré-Hopf, on both of its grids.
func checkBounds(t *testing.T, table *reports.Table) {
	column := slices.IndexFunc(table.Columns(), func(c reports.Column) bool { return c.Name == "meets_bound" })
	for row := 0; column >= 0 && row < table.Len(); row++ {
		if table.At(row, column).String() != "true" {
			t.Errorf("%s: row %d does not meet its bound", table.Name, row+1)
		}
	}
}

func TestFiguresHaveData(t *testing.T) {
	figures, _ := Figures()
	for _, f := range figures {
		if f.def.slow && !withSlow {
			continue
		}
		t.Run(f.ID, func(t *testing.T) {
			d, err := f.reproduce(&env{ctx: t.Context(), session: testSession()})
			if err != nil || len(d.Data) == 0 {
				t.Fatalf("%d tables, error %v", len(d.Data), err)
			}
			seen := map[string]bool{}
			for _, table := range d.Data {
				if table.Len() == 0 || seen[table.Name] {
					t.Errorf("table %s is empty or repeated", table.Name)
				}
				seen[table.Name] = true
				checkBounds(t, table)
			}
			if withSlow && d.Picture.Rows != nil {
				if err := d.Picture.WriteSVG(new(bytes.Buffer)); err != nil {
					t.Error(err)
				}
			}
		})
	}
}
