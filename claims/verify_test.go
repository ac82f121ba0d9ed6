package claims

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"
)

func verifyOne(t *testing.T, c claim) Finding {
	findings, _ := Verify(t.Context(), []Claim{c.export(Paper{})}, Settings{})
	return findings[0]
}

func TestComparisons(t *testing.T) {
	for _, c := range []struct {
		printed expectation
		got     value
		want    Verdict
	}{
		{exactly(1, 2), num(1, 2+1e-9), Confirmed},
		{exactly(1, 2), num(1, 2+1e-7), Refuted},
		{exactly(1, 2), num(1), Refuted},
		{exactly(1), num(math.NaN()), Undecided},
		{exactly(math.Inf(1)), num(1), Refuted},
		{exactly(1), word("none"), Refuted},
		{rounded("2.51"), num(2.5133), Confirmed},
		{rounded("2.52"), num(2.5133), Refuted},
		{rounded("5.5e-3"), num(5.53e-3), Confirmed},
		{rounded("5.5e-3"), num(5.56e-3), Refuted},
		{named("p4m"), word("p4"), Refuted},
		{named("stable").as("attracting"), either(true, "stable", "unstable"), Confirmed},
		{named("stable"), unsure("an eigenvalue is at rounding error"), Undecided},
		{above(0), num(1, 2), Confirmed},
		{above(0), num(1, -2), Refuted},
		{above(0), num(1e-12), Undecided},
		{above(0), num[int](), Refuted},
		{below(0), num(-1), Confirmed},
		{atLeast(8), num(8), Confirmed},
		{atMost(8), num(9), Refuted},
		{between(1, 2), num(2), Confirmed},
		{between(1, 2), num(0.5), Refuted},
	} {
		f := verifyOne(t, claim{printed: c.printed, compute: func(*env, point) (value, error) { return c.got, nil }})
		if f.Verdict != c.want {
			t.Errorf("printed %s, computed %v: %s, want %s", c.printed.text, c.got, f.Verdict, c.want)
		}
	}
}

func TestConditionsAndCorrections(t *testing.T) {
	x := formula("x", func(at point) float64 { return at("x") })
	abs := formula("|x|", func(at point) float64 { return math.Abs(at("x")) })
	const edge = "it holds at x = 1, y = 5, and fails at x = -2"
	base := claim{printed: x, over: each("x", 1, -3, -2).times("y", 5), command: "bifurc",
		compute: func(_ *env, at point) (value, error) { return num(math.Sqrt(at("x") * at("x"))), nil }}
	for _, c := range []struct {
		change func(*claim)
		want   Verdict
		note   string
	}{
		{func(*claim) {}, Refuted, edge},
		{func(c *claim) { c.corrected = abs }, Misprint, "holds as |x|"},
		{func(c *claim) { c.corrected = exactly(1) }, Refuted, edge},
		{func(c *claim) { c.condition, c.within = "x > 0", func(at point) bool { return at("x") > 0 } }, Conditional, "holds if x > 0; " + edge},
		{func(c *claim) { c.condition, c.within = "x > 9", func(at point) bool { return at("x") > 9 } }, Refuted, edge},
		{func(c *claim) { c.doubt = "bars are lost" }, Undecided, "our text may be at fault: bars are lost"},
	} {
		changed := base
		c.change(&changed)
		if f := verifyOne(t, changed); f.Verdict != c.want || f.Note != c.note || f.Computed != "2 at x = -2, y = 5, against -2" && f.Computed != "3 at x = -3, y = 5, against -3" {
			t.Errorf("got %s (%s; %s), want %s (%s)", f.Verdict, f.Computed, f.Note, c.want, c.note)
		}
	}
	base.printed, base.over = abs, listed("x y", []float64{-1, 0})
	if f := verifyOne(t, base); f.Verdict != Confirmed || f.Command != "" || f.Finer != "" {
		t.Errorf("an exact claim that holds: %+v", f)
	}
}

func TestSharingAndResolution(t *testing.T) {
	var exactRuns, gridRuns atomic.Int32
	exact := shared(func(*env) (int, error) { exactRuns.Add(1); return 1, nil })
	grid := shared(func(e *env) (int, error) {
		gridRuns.Add(1)
		one, err := exact(e)
		return one * pick(e, 16, 12), err
	})
	count := func(e *env, _ point) (value, error) { n, err := grid(e); return num(n), err }
	var claims []Claim
	for _, least := range []float64{8, 14, 18, 8, 8} {
		claims = append(claims, claim{printed: atLeast(least), compute: count}.export(Paper{}))
	}
	calls := 0
	findings, err := Verify(t.Context(), claims, Settings{Threads: 3, Progress: func(int, int, string) { calls++ }})
	if err != nil || exactRuns.Load() != 1 || gridRuns.Load() != 2 || calls != len(claims) {
		t.Fatalf("error %v; %d and %d runs; %d calls of Progress", err, exactRuns.Load(), gridRuns.Load(), calls)
	}
	for i, want := range [][2]Verdict{{Confirmed, Confirmed}, {Undecided, Refuted}, {Refuted, Refuted}} {
		if f := findings[i]; f.Verdict != want[0] || f.Finer != want[1] || strings.Contains(f.Note, "changes") != (i == 1) {
			t.Errorf("claim %d: %s, finer %s, note %q", i, f.Verdict, f.Finer, f.Note)
		}
	}
}

func TestFailureCostsOneClaim(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	claims := []Claim{
		claim{id: "good", printed: exactly(1), compute: func(*env, point) (value, error) { return num(1), nil }}.export(Paper{}),
		claim{id: "bad", printed: exactly(1), compute: func(_ *env, at point) (value, error) { return num(at("x")), nil }}.export(Paper{}),
	}
	findings, err := Verify(ctx, claims, Settings{})
	if err == nil || findings[0].Verdict != Confirmed || findings[1].Verdict != Undecided {
		t.Errorf("error %v, findings %+v", err, findings)
	}
	claims[1].def.compute = func(*env, point) (value, error) { cancel(); return value{}, ctx.Err() }
	if findings, err = Verify(ctx, claims, Settings{Threads: 1}); !errors.Is(err, context.Canceled) || len(findings) != 1 {
		t.Errorf("interrupted: error %v, %d findings", err, len(findings))
	}
}
