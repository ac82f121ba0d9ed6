//go:build slow

package claims

import (
	"strings"
	"testing"
)

// The stretches of the hexagon-like branches take a minute more, and package proofs has one of them.
func TestFigure1CarriesItsProofs(t *testing.T) {
	for id, want := range map[string]attempt{
		"veltz-fig1-near-hexagonal": {Proved, "within 10%"},
		"veltz-fig1-pitchfork":      {Open, "the stripes at σ = 1.02 have exactly 40"},
		"veltz-fig1-spots":          {Open, "the spots at σ = 1.06 have exactly 26"},
		"veltz-fig1-stripes":        {Open, "exactly 30 unstable modes, and the stripes at σ = 1.2 have exactly 0"},
	} {
		chosen, err := Ledger(id)
		if err != nil {
			t.Fatal(err)
		}
		var f Finding
		Settings{}.run(t.Context(), 1, func(e *env, _ int) string {
			chosen[0].prove(e, &f)
			return id
		})
		if f.Proof != want.Proof || !strings.Contains(f.ProofNote, want.note) {
			t.Errorf("%s is %s: %s", id, f.Proof, f.ProofNote)
		}
	}
}
