package study

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/proofs"
	"github.com/bifurc/bifurc/reports"
)

func texText(text string) string { return reports.Text(text).LaTeX() }

// texName sets a letter, or the name of a Greek one, as mathematics.
func texName(name string) string { return reports.Float(name).LaTeX() }

// texNumber writes every digit that a table has.
func texNumber(v float64) string {
	mantissa, exponent, found := strings.Cut(formatNumber(v), "e")
	if !found {
		return mantissa
	}
	power, _ := strconv.Atoi(exponent) // it was written by strconv
	return fmt.Sprintf(`%s\times 10^{%d}`, mantissa, power)
}

func texBound(v float64, digits, side int) string { return texNumber(outwards(v, digits, side)) }

func texInterval(i proofs.Interval) string {
	const digits = 13
	return fmt.Sprintf(`$[%s,\allowbreak %s]$`, texBound(i.Low, digits, -1), texBound(i.High, digits, 1))
}

// theorems states all that is proved. What is not is a comment.
func (p *proving) theorems() string {
	var text strings.Builder
	text.WriteString("% Written by bifurc prove.\n\\ifcsname theorem\\endcsname\\else\\newtheorem{theorem}{Theorem}\\fi\n\\begingroup\\sloppy\n\n" + p.hypotheses() + "\n")
	state := func(title string, reason error, sentences ...string) {
		if sentences != nil {
			fmt.Fprintf(&text, "\n\\begin{theorem}[%s]\n%s\n\\end{theorem}\n", title, strings.Join(sentences, "\n"))
		}
		if reason != nil {
			fmt.Fprintf(&text, "\n%% Open, for %s: %s.\n", title, strings.Join(strings.Fields(reason.Error()), " "))
		}
	}
	for _, point := range p.points {
		state(p.title(point.place), point.Reason, p.pointTheorem(point)...)
		if point.Exists && point.Bounds != nil {
			text.WriteString(texBounds(point.Bounds))
		}
	}
	for _, s := range p.stretches {
		state(fmt.Sprintf("branch %d", s.branch), s.Reason, p.stretchTheorem(s)...)
	}
	for _, b := range p.bifurcations {
		state(p.title(b.place), b.Reason, p.bifurcationTheorem(b)...)
	}
	return text.String() + "\\par\\endgroup\n"
}

func (p *proving) title(at place) string {
	if p.ofStates() {
		return fmt.Sprintf("state %d", at.branch)
	}
	return fmt.Sprintf("branch %d, point %d", at.branch, at.point)
}

func (p *proving) hypotheses() string {
	equations := p.equation
	if equations == "" {
		equations = fmt.Sprintf(`the equations of the file \texttt{%s} (SHA-256 \texttt{%.12s})`, texText(p.model.name), p.model.digest)
	}
	var values []string
	for _, f := range p.model.Parameters() {
		if f.Name != p.saved.Param && (p.domain == "" || !slices.Contains([]string{"lattice", "cells", "aspect", "wavenumber", "boundary", "grid"}, f.Name)) {
			values = append(values, texText(f.Name+" = "+strings.ReplaceAll(f.Text, ",", ", ")))
		}
	}
	text := "These theorems are about " + equations
	distance := "the largest difference in a variable"
	if p.domain != "" {
		text += ", on " + p.domain
		distance = "the larger of the root mean square of their difference, and the greatest difference in an argument of a nonlinear term"
	}
	if values != nil {
		text += ".\nThe parameters are " + strings.Join(values, "; ")
	}
	return text + ".\nA value that is not whole stands for every number that rounds to the same double.\nThe distance between two states is " +
		distance + ".\n" + p.method()
}

func (p *proving) pointTheorem(t provedPoint) []string {
	if !t.Exists {
		return nil
	}
	opening, symmetry := "There", ""
	if p.saved.Param != "" {
		opening = fmt.Sprintf("At %s${} = %s$ there", texName(p.saved.Param), texNumber(p.saved.row(t.place).p))
	}
	if t.Symmetry != "" {
		symmetry = " that is " + texText(t.Symmetry)
	}
	sentences := []string{
		fmt.Sprintf("%s is, within $%s$ of the computed state, exactly one equilibrium%s.", opening, texNumber(t.Radius), symmetry),
		"Its root mean square lies in " + texInterval(t.RMS) + "." + p.texVariables(t.Variables),
	}
	if t.Counted {
		sentences = append(sentences, "Its "+texSpectrum(t.Unstable, t.Neutral))
	}
	return sentences
}

func (p *proving) texVariables(variables []proofs.Interval) (text string) {
	const most = 12 // the table has the rest
	for i := 0; i < len(p.names) && len(p.names) <= most; i++ {
		text += fmt.Sprintf("\nThe value of %s lies in %s.", texName(p.names[i]), texInterval(variables[i]))
	}
	return text
}

func texSpectrum(unstable, neutral int) string {
	translations := ""
	if neutral > 0 {
		translations = fmt.Sprintf("the eigenvalue $0$ of multiplicity %d, which belongs to its translations, ", neutral)
	}
	if unstable == 0 && neutral == 0 {
		return "linearisation has all its spectrum in the open left half-plane."
	}
	if unstable == 0 {
		return "linearisation has " + translations + "and all its other spectrum in the open left half-plane."
	}
	return fmt.Sprintf("linearisation has exactly %s with positive real part, counted with multiplicity, %sand all its other spectrum in the open left half-plane.",
		counted(unstable, "eigenvalue", "eigenvalues"), translations)
}

// texBounds gives the numbers of the theorem on existence.
func texBounds(bounds []proofs.Bound) string {
	const digits = 3
	var parts []string
	for _, b := range bounds {
		parts = append(parts, fmt.Sprintf(`$%s \le %s$`, strings.Replace(b.Name, "epsilon", `\varepsilon`, 1), texBound(b.Value, digits, 1)))
	}
	return "\\noindent The proof has the residual $Y$, the response $R$, the change $\\varepsilon$ and the variation $d$ of the slopes, and the gain $h$ " +
		"of the waves beyond the cutoff $k_0$: " + strings.Join(parts, ", ") + ".\n"
}

func (p *proving) stretchTheorem(s provedStretch) []string {
	if !s.Proved {
		return nil
	}
	return []string{
		fmt.Sprintf("The equilibrium near the computed state of point %d lies on a continuous curve of equilibria, locally unique among states of its symmetry, "+
			"with one for every value of %s from $%s$ to $%s$.", s.point, texName(p.saved.Param), texNumber(s.over.Min), texNumber(s.over.Max)),
		"At each of them the " + texSpectrum(s.Unstable, s.Neutral),
	}
}

func (p *proving) bifurcationTheorem(b provedBifurcation) []string {
	if !b.Proved {
		return nil
	}
	kind, critical := "fold", "$0$ is a simple eigenvalue"
	form := fmt.Sprintf("Along the unit null vector, $y' = \\alpha\\,\\delta p + \\beta y^2 + \\dots$ with $\\alpha$ in %s and $\\beta$ in %s.", texInterval(b.Speed), texInterval(b.Coefficient))
	if b.Frequency.Low > 0 {
		kind, critical = "Hopf point", `$\pm i\omega$ are simple eigenvalues, with $\omega$ in `+texInterval(b.Frequency)
		form = fmt.Sprintf("Their real part has a derivative in %s, and the first Lyapunov coefficient, for a unit eigenvector, lies in %s.", texInterval(b.Speed), texInterval(b.Coefficient))
	}
	return []string{
		fmt.Sprintf("There is a non-degenerate %s with %s in %s.%s", kind, texName(p.saved.Param), texInterval(b.Parameter), p.texVariables(b.Variables)),
		fmt.Sprintf("There %s; no other eigenvalue is imaginary, and the number with positive real part is %d.", critical, b.Unstable), form,
	}
}
