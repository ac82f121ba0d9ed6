package claims

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// The tables of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001), computed from the group actions.

// twistTable makes a table whose rows come from each lattice in turn. Its first column is the lattice.
func twistTable(number int, caption string, odd bool, columns string, rows func(n float64, a *groups.LatticeAction, axial []planforms.Planform) ([][]string, error)) figure {
	draw := func(*env) (reports.Figure, []*reports.Table, error) {
		t := reports.NewTable("table", lists.Map(strings.Fields("lattice "+columns), reports.Text)...)
		for _, n := range []float64{4, 2, 6} {
			action, err := twistAction(n, odd)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			axial, err := twistLattice(n).Axial(odd)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			lines, err := rows(n, action, axial)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			for _, line := range lines {
				cells := []any{twistLattice(n).Kind}
				for _, text := range line {
					cells = append(cells, text)
				}
				t.Add(cells...)
			}
		}
		return reports.Figure{}, []*reports.Table{t}, nil
	}
	return figure{id: fmt.Sprint("hallucinations-table", number), place: fmt.Sprint("Table ", number), caption: caption, draw: draw}
}

// twistProfileName writes u(φ - φ_j).
func twistProfileName(n float64, j int) string {
	return "u(φ" + map[float64][]string{2: {"", " - η"}, 4: {"", " - π/2"}, 6: {"", " - 2π/3", " + 2π/3"}}[n][j] + ")"
}

func twistEigenfunctions(n float64, _ *groups.LatticeAction, axial []planforms.Planform) (rows [][]string, _ error) {
	for _, p := range axial {
		var text string
		for j, c := range p.Vector {
			// 2 Re(c e^(ix)) is a cosine for real c, and minus a sine for imaginary c.
			wave, weight := "cos", real(c)
			if weight == 0 {
				wave, weight = "sin", -imag(c)
			}
			if weight != 0 {
				text += fmt.Sprintf(" %s %s %s(k%d·r)", either(weight > 0, "+", "-").text, twistProfileName(n, j), wave, j+1)
			}
		}
		rows = append(rows, []string{p.Name, strings.TrimSpace(strings.TrimPrefix(text, " + "))})
	}
	return rows, nil
}

func twistSubgroups(_ float64, _ *groups.LatticeAction, axial []planforms.Planform) (rows [][]string, _ error) {
	for _, p := range axial {
		rows = append(rows, []string{p.Isotropy.Label, planview.Vector(p.Vector), p.Name})
	}
	return rows, nil
}

func twistGenerators(n float64, _ *groups.LatticeAction, _ []planforms.Planform) ([][]string, error) {
	periods, err := twistDual(twistSecondWave(n))
	sin, cos := math.Sincos(twistSecondWave(n))
	var row []string
	for v := range slices.Chunk(append(periods, 1, 0, cos, sin), 2) {
		row = append(row, fmt.Sprintf("(%g, %g)", math.Round(v[0]*1e6)/1e6+0, math.Round(v[1]*1e6)/1e6+0))
	}
	return [][]string{row}, err
}

func twistKernels(n float64, action *groups.LatticeAction, _ []planforms.Planform) ([][]string, error) {
	var terms []string
	for j := range action.Wavevectors() {
		terms = append(terms, fmt.Sprintf("c%d %s exp(i k%[1]d·r)", j+1, twistProfileName(n, j)))
	}
	return [][]string{{strings.Join(terms, " + ") + " + c.c."}}, nil
}

func twistTorusAction(_ float64, action *groups.LatticeAction, _ []planforms.Planform) ([][]string, error) {
	var terms []string
	for j, k := range action.Wavevectors() {
		var phase string
		for i, n := range k {
			if n != 0 {
				phase += fmt.Sprintf("%sθ%d", strings.TrimSuffix(fmt.Sprintf("%+d", n), "1"), i+1)
			}
		}
		terms = append(terms, fmt.Sprintf("exp(2πi(%s)) c%d", strings.TrimPrefix(phase, "+"), j+1))
	}
	return [][]string{{"(" + strings.Join(terms, ", ") + ")"}}, nil
}

// twistPointAction reads each element's action off its image of c_j = j + i, for odd modes.
func twistPointAction(_ float64, action *groups.LatticeAction, _ []planforms.Planform) (rows [][]string, _ error) {
	for _, m := range action.Holohedry() {
		g := groups.Isometry{M: m}
		var terms []string
		image := action.Apply(g, []complex128{1 + 1i, 2 + 1i, 3 + 1i}[:action.Dim()/2])
		for _, c := range image {
			terms = append(terms, fmt.Sprintf(either(real(c)*imag(c) > 0, "c%.0f", "conj(c%.0f)").text, math.Abs(real(c))))
		}
		rows = append(rows, []string{strings.Replace(action.ElementName(g), groups.Vec{}.String(), "1", 1), either(real(image[0]) < 0, "ε(", "(").text + strings.Join(terms, ", ") + ")"})
	}
	return rows, nil
}

func init() {
	lattices := twistTable(1, "Periods and wavevectors of the three lattices", false, "l1 l2 k1 k2", twistGenerators)
	lattices.ours = "a rhombic angle of π/4"
	addFigures(
		lattices,
		twistTable(2, "The marginal modes of each lattice", false, "modes", twistKernels),
		twistTable(3, "The even planforms", false, "name eigenfunction", twistEigenfunctions),
		twistTable(4, "The odd planforms", true, "name eigenfunction", twistEigenfunctions),
		twistTable(5, "How translations act on the amplitudes", false, "action", twistTorusAction),
		twistTable(6, "How the holohedries act on the amplitudes; ε is 1 for even modes and -1 for odd ones", true, "element action", twistPointAction),
		twistTable(7, "The axial subgroups for even modes", false, "subgroup fixed_vector name", twistSubgroups),
		twistTable(8, "The axial subgroups for odd modes", true, "subgroup fixed_vector name", twistSubgroups),
	)
}
