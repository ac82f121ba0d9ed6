package claims

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

func readText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestWhatAVerdictRestsOn(t *testing.T) {
	// The product is 1 if both factors are, or if x is 2 and our choice a half.
	base := claim{id: "this", printed: exactly(1), over: each("x", 1, 2), ours: "a",
		compute: func(_ *env, at point) (value, error) { return num(at("x") * at("a")), nil }}
	first := func(c *claim) { c.condition, c.within = "x is small", func(at point) bool { return at("x") == 1 } }
	for name, c := range map[string]struct {
		change  func(*claim)
		choices []float64
		want    Verdict
		says    string
	}{
		"a counter-example":      {func(*claim) {}, []float64{1, 3}, Refuted, "refuted with a = 3 too"},
		"the authors' runs":      {func(c *claim) { c.subject = AuthorsRuns }, []float64{1}, Undecided, "holds at x = 1, and fails at x = 2"},
		"our condition":          {first, []float64{1}, Conditional, "holds if x is small"},
		"the paper's condition":  {func(c *claim) { first(c); c.assumed = true }, []float64{1}, Confirmed, "the paper assumes that x is small"},
		"true by our choice":     {func(c *claim) { c.over = each("x", 2) }, []float64{0.5, 1}, Undecided, "confirmed with ours, but not with a = 1"},
		"false by our choice":    {func(c *claim) { c.over = each("x", 2) }, []float64{1, 0.5}, Undecided, "refuted with ours, but not with a = 0.5"},
		"true as we read a text": {func(c *claim) { c.over, c.doubt = each("x", 1), "a sign is lost" }, []float64{1}, Undecided, "a sign is lost"},
	} {
		changed := base
		c.change(&changed)
		changed.choices = []choice{chosen("a", c.choices...)}
		f := verifyOne(t, changed.choosing("a", c.choices[0]))
		if f.Verdict != c.want || !strings.Contains(f.Note+" "+f.Varied, c.says) || (f.FindingID == "") != (c.want == Confirmed) {
			t.Errorf("%s: %s, finding %q (%s; %s)", name, f.Verdict, f.FindingID, f.Note, f.Varied)
		}
	}
}

func TestOneErrorIsOneFinding(t *testing.T) {
	got := Count([]Finding{
		{Verdict: Misprint, FindingID: "a"}, {Verdict: Refuted, FindingID: "a"}, {Verdict: Misprint, FindingID: "b"},
		{Verdict: Confirmed}, {Verdict: Confirmed, Claim: Claim{Subject: OurModel}},
	}).String()
	const want = "1 confirmed, 2 misprint, 1 refuted, 1 test of our own model.\nFindings, with each error counted once: 1 misprint, 1 refuted."
	if got != want {
		t.Errorf("got %q", got)
	}
}

// expectedTally counts the expected verdicts of some papers.
func expectedTally(t *testing.T, papers ...string) (Tally, int) {
	claims, _ := Ledger(papers...)
	verdicts := expectedVerdicts(t)
	var findings []Finding
	for _, c := range claims {
		f := Finding{Claim: c, Verdict: verdicts[c.ID]}
		if f.Verdict != Confirmed {
			f.FindingID = cmp.Or(c.def.finding, c.ID)
		}
		findings = append(findings, f)
	}
	return Count(findings), len(claims)
}

// docs/models/claims.md has one row for each finding, under the heading of its verdict. The row begins with the ids of its claims.
func TestDocsListTheFindings(t *testing.T) {
	type place struct {
		heading Verdict
		first   string
	}
	listed, heading := map[string]place{}, ""
	for line := range strings.Lines(readText(t, "../docs/models/claims.md")) {
		title, isHeading := strings.CutPrefix(line, "## ")
		switch {
		case isHeading:
			heading = strings.ToLower(strings.TrimSpace(title))
		case strings.HasPrefix(line, "| `") && slices.Contains(byGravity, Verdict(heading)):
			quoted := strings.Split(strings.Split(line, "|")[1], "`")
			for i := 1; i < len(quoted); i += 2 {
				listed[quoted[i]] = place{Verdict(heading), quoted[1]}
			}
		}
	}
	verdicts, gravest := expectedVerdicts(t), map[string]int{}
	for _, c := range ledger {
		finding := cmp.Or(c.finding, c.id)
		gravest[finding] = max(gravest[finding], slices.Index(byGravity, verdicts[c.id]))
	}
	for _, c := range ledger {
		var want place
		if verdicts[c.id] != Confirmed {
			want.first = cmp.Or(c.finding, c.id)
			want.heading = byGravity[gravest[want.first]]
		}
		if listed[c.id] != want {
			t.Errorf("docs/models/claims.md has %s at %v, want %v", c.id, listed[c.id], want)
		}
	}
}

func TestDocsCountTheFindings(t *testing.T) {
	page := readText(t, "../docs/models/claims.md")
	for _, p := range Papers() {
		n, _ := expectedTally(t, p.Key)
		row := fmt.Sprintf("| %s | %d | %d | %d | %d | %d | %d |\n", p.Version, n.Claims[Confirmed], n.ModelTests,
			n.Findings[Conditional], n.Findings[Misprint], n.Findings[Refuted], n.Findings[Undecided])
		if !strings.Contains(page, row) {
			t.Errorf("docs/models/claims.md lacks the row %s", row)
		}
	}
	n, claims := expectedTally(t)
	readme := strings.Join(strings.Fields(readText(t, "../README.md")), " ")
	for _, phrase := range []string{
		fmt.Sprintf("[%d claims]", claims), fmt.Sprintf("%d are confirmed", n.Claims[Confirmed]), fmt.Sprintf("%d only test", n.ModelTests),
		fmt.Sprintf("%d misprints, %d refuted, %d conditional and %d undecided",
			n.Findings[Misprint], n.Findings[Refuted], n.Findings[Conditional], n.Findings[Undecided]),
	} {
		if !strings.Contains(readme, phrase) {
			t.Errorf("README.md lacks %q", phrase)
		}
	}
}

// The script is run by the slow tests of the command. Each of its paragraphs names some claims, runs their command,
// and checks that the output shows what they say.
func TestEveryCommandIsInTheScript(t *testing.T) {
	paragraphs := strings.Split(readText(t, "../cmd/bifurc/testdata/slow/claims.txtar"), "\n\n")
	for _, c := range ledger {
		shown := slices.ContainsFunc(paragraphs, func(p string) bool {
			head, rest, found := strings.Cut(p, "\nexec "+c.command+"\n")
			return found && slices.Contains(strings.Fields(head), c.id) && strings.Contains(rest, "stdout ")
		})
		if c.command != "" && !shown {
			t.Errorf("%s: no paragraph of the script runs and checks %q", c.id, c.command)
		}
	}
}
