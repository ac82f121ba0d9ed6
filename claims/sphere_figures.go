package claims

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

// panelFigure returns a figure of the panels, so many to a row, whose data are the numbers in them.
// The sphere, crystal and Bloch papers all use it.
func panelFigure(paper string, number, columns int, caption, ours string, panels func(e *env) ([]reports.Panel, error)) figure {
	return figure{
		id: fmt.Sprintf("%s-fig%d", paper, number), place: fmt.Sprint("Figure ", number), caption: caption, ours: ours, slow: columns > 1,
		draw: func(e *env) (reports.Figure, []*reports.Table, error) {
			all, err := panels(e)
			return reports.Grid(columns, all...), []*reports.Table{columnplot.Data(all...)}, err
		},
	}
}

// withBars labels the colour bars of a figure's maps. Its data keep the names that the panels gave them.
func withBars(label string, f figure) figure {
	draw := f.draw
	f.draw = func(e *env) (reports.Figure, []*reports.Table, error) {
		picture, tables, err := draw(e)
		for _, panel := range slices.Concat(picture.Rows...) {
			for i, layer := range panel.Layers {
				heat, ok := layer.(reports.HeatMap)
				if ok {
					heat.Bar = label
					panel.Layers[i] = heat
				}
			}
		}
		return picture, tables, err
	}
	return f
}

// sphereLetter returns "(a) text" for 0, and so on.
func sphereLetter(i int, text string) string { return fmt.Sprintf("(%c) %s", 'a'+i, text) }

// sphereFraction writes a multiple of π/24 as a fraction of π.
func sphereFraction(angle float64) string {
	for den := 1.0; den <= 24; den++ {
		if n := angle / math.Pi * den; math.Abs(n-math.Round(n)) < 1e-9 {
			top := map[float64]string{0: "0", 1: "π"}[math.Round(n)]
			top = cmp.Or(top, fmt.Sprintf("%.0fπ", n))
			if den == 1 {
				return top
			}
			return fmt.Sprintf("%s/%g", top, den)
		}
	}
	return fmt.Sprintf("%.3g", angle)
}

// A drafter solves the models of a figure, and collects the errors in doing so.
type drafter struct {
	e   *env
	err error
}

func (c *drafter) failed(err error) bool {
	c.err = errors.Join(c.err, err)
	return err != nil
}

// state returns the steady state of a threshold-linear model, with a zero profile if it has none.
func (c *drafter) state(p sphere.Params) sphere.State {
	s, err := p.State(c.e.ctx)
	if c.failed(err) || s.Profiles == nil {
		s.Profiles, s.Gain = []sphere.Profile{{}}, math.NaN()
	}
	return s
}

// series returns the activity of a threshold-linear model or the relative rate of a sigmoid one, cut
// at the given angle from the orientation of the stimulus.
func (c *drafter) series(label string, p sphere.Params, offset float64) columnplot.Series {
	peak := p.Stimulus().Peak
	s := columnplot.Series{Label: label, Through: sphere.Point{Theta: peak.Theta, Phi: peak.Phi + offset}}
	if p.Rate == sphere.Sigmoid {
		r, err := p.Response(c.e.ctx)
		c.err, s.At = errors.Join(c.err, err), func(q sphere.Point) float64 { return p.Firing(r.At(q.Cos(peak))) }
		return s
	}
	profile := c.state(p).Profiles[0]
	s.At = func(q sphere.Point) float64 { return profile.At(q.Cos(peak)) }
	return s
}

// drafted is panelFigure for panels that solve models.
func drafted(paper string, number, columns int, caption, ours string, panels func(c *drafter) []reports.Panel) figure {
	return panelFigure(paper, number, columns, caption, ours, func(e *env) ([]reports.Panel, error) {
		c := &drafter{e: e}
		all := panels(c)
		return all, c.err
	})
}

// spherePeakedAt returns the model of Figure 15 with its peak at the given point.
func spherePeakedAt(theta, phi float64) sphere.Params {
	p := sphere.Defaults()
	p.Theta, p.Phi = theta, phi
	return p
}

// sphereWeights draws the local weights, which both papers show.
func sphereWeights(*drafter) []reports.Panel {
	from := sphere.Point{Theta: math.Pi / 3}
	globe := columnplot.Globe("(a) from the cell at θ = π/3, φ = 0", "w", sphere.Point{Theta: 1.2, Phi: 0.25}, func(q sphere.Point) float64 { return q.Cos(from) - 1 })
	plane := columnplot.Surface(sphere.Defaults(), "(b) from θ′ = θ, φ′ = 0", "w", func(q sphere.Point) float64 { return q.Cos(sphere.Point{Theta: q.Theta}) - 1 })
	plane.Y, plane.Aspect = columnplot.PolarAxis("θ"), 1
	return []reports.Panel{globe, plane}
}

func init() {
	addFigures(sphereStateFigures()...)
	addFigures(sphereTuningFigures()...)
	addFigures(sphereInputFigures()...)
}

func sphereStateFigures() []figure {
	return []figure{
		drafted("sphere", 9, 2, "The local weights on the sphere and in the plane", "W0 = -1 and W1 = 1, as in Figure 5 of the crystal paper", sphereWeights),
		drafted("sphere", 10, 1, "The radius of the response against the tuning of the stimulus, with W1 = 0", "", func(c *drafter) []reports.Panel {
			panel := reports.Panel{X: reports.Axis{Label: "Γ"}, Y: columnplot.PolarAxis("θ_{c}")}
			panel.Y.Max = 3.3
			for i, w0 := range []float64{0, -2} {
				curve := columnplot.Graph(fmt.Sprint("W₀ = ", w0), columnplot.Span(0.005, 1, 200), func(gamma float64) float64 {
					p := sphere.Defaults()
					p.W0, p.W1, p.Eps = w0, 0, gamma
					return c.state(p).Profiles[0].Cutoff()
				})
				panel.Layers = append(panel.Layers, columnplot.Styled(curve, reports.Line(i), nil))
			}
			return []reports.Panel{panel}
		}),
		drafted("sphere", 11, 1, "The phases with a uniform input", "", func(*drafter) []reports.Panel {
			return []reports.Panel{columnplot.Phases(20, -10, 4)}
		}),
		drafted("sphere", 12, 1, "The radius and the gain of the marginal state against W1, with W0 = -10", "", func(c *drafter) []reports.Panel {
			ws := columnplot.Span(3, 20, 171)
			gain := columnplot.Graph("G", ws, func(w1 float64) float64 { p := sphere.Defaults(); p.W1 = w1 + 1e-9; return c.state(p).Gain })
			return []reports.Panel{columnplot.Plot("", "W₁", "gain G, and radius θ_{c} (radians)", gain, columnplot.Styled(columnplot.Graph("θ_{c}", ws, sphere.MarginalCutoff), reports.Dashed, nil))}
		}),
		withBars("activity", drafted("sphere", 13, 2, "Three states of radius π/3, which are rotations of each other", "the point of view", func(c *drafter) (panels []reports.Panel) {
			for i, at := range []sphere.Point{{Theta: math.Pi / 4, Phi: math.Pi / 2}, {Theta: math.Pi / 2, Phi: 3 * math.Pi / 4}, {}} {
				panels = append(panels, columnplot.Globe(sphereLetter(i, fmt.Sprintf("Θ = %s, Φ = %.0f°", sphereFraction(at.Theta), at.Phi/columnplot.Degree)), "",
					sphere.Point{Theta: 1.1, Phi: 2}, c.series("", spherePeakedAt(at.Theta, at.Phi), 0).At))
			}
			return panels
		})),
	}
}

func sphereTuningFigures() []figure {
	p := sphere.Defaults()
	return []figure{
		drafted("sphere", 14, 2, "Tuning surfaces of the marginal state", "the weights of Figure 15", func(c *drafter) (panels []reports.Panel) {
			for i, theta := range []float64{math.Pi / 2, math.Pi / 3} {
				panels = append(panels, columnplot.Surface(p, sphereLetter(i, "Θ = "+sphereFraction(theta)), "activity", c.series("", spherePeakedAt(theta, math.Pi/2), 0).At))
			}
			return panels
		}),
		drafted("sphere", 15, 2, "Tuning curves keep their width as the contrast changes", "", func(c *drafter) []reports.Panel {
			var series []columnplot.Series
			for _, contrast := range []float64{0.2, 0.1, 0.05} {
				q := p
				q.Contrast = contrast
				series = append(series, c.series(fmt.Sprint("C = ", contrast), q, 0))
			}
			return []reports.Panel{columnplot.Orientation("(a)", "activity", series...), columnplot.Frequency(p, "(b)", "activity", series...)}
		}),
		drafted("sphere", 16, 2, "Orientation tuning broadens towards a pole, and frequency tuning does not", "the values of Θ", func(c *drafter) []reports.Panel {
			var series []columnplot.Series
			for _, theta := range []float64{math.Pi / 2, math.Pi / 4, math.Pi / 8} {
				series = append(series, c.series("Θ = "+sphereFraction(theta), spherePeakedAt(theta, math.Pi/2), 0))
			}
			return []reports.Panel{columnplot.Orientation("(a)", "activity", series...), columnplot.Frequency(p, "(b)", "activity", series...)}
		}),
		drafted("sphere", 17, 2, "Away from the preferred orientation the peak moves towards the nearer pole", "", func(c *drafter) (panels []reports.Panel) {
			for i, theta := range []float64{math.Pi / 3, 2 * math.Pi / 3} {
				var series []columnplot.Series
				for _, degrees := range []float64{0, 14, 28} {
					series = append(series, c.series(fmt.Sprintf("δφ = %g°", degrees), spherePeakedAt(theta, 0), degrees*columnplot.Degree))
				}
				panels = append(panels, columnplot.Frequency(p, sphereLetter(i, "Θ = "+sphereFraction(theta)), "activity", series...))
			}
			return panels
		}),
		withBars("activity", drafted("sphere", 18, 2, "States of radius π/3 with θ as the radius and φ as the angle", "", func(c *drafter) (panels []reports.Panel) {
			for i, theta := range columnplot.Span(math.Pi/6, 2*math.Pi/3, 4) {
				panels = append(panels, columnplot.Disc(sphereLetter(i, "Θ = "+sphereFraction(theta)), 2, c.series("", spherePeakedAt(theta, 0), 0).At))
			}
			return panels
		})),
		withBars("activity", drafted("sphere", 19, 1, "Four states of radius π/6 in log-polar coordinates, with rings at 1, 2, 4 and 8 cycles a degree", "", func(*drafter) []reports.Panel {
			return []reports.Panel{columnplot.Disc("", 1, func(q sphere.Point) (a float64) {
				for i, degrees := range []float64{0, 90, 135, 45} {
					a = max(a, q.Cos(sphere.Point{Theta: p.Polar(float64(i + 1)), Phi: degrees * columnplot.Degree})-math.Cos(math.Pi/6))
				}
				return a
			})}
		})),
	}
}

func sphereInputFigures() []figure {
	const local = "each field's size follows its own elongation"
	p, thetas := sphere.Defaults(), columnplot.Span(0, math.Pi, 65)
	with := func(alpha float64) sphere.Params { q := p; q.Alpha = alpha; return q }
	plaids := func(y reports.Axis, title string, f func(sphere.Stimulus) float64) reports.Panel {
		panel := reports.Panel{Title: title, X: reports.Axis{Label: "ΔΦ (degrees)", Max: 90}, Y: y}
		for _, theta := range []float64{math.Pi / 8, math.Pi / 4, 3 * math.Pi / 8, 7 * math.Pi / 12} {
			panel.Layers = append(panel.Layers, columnplot.Graph("Θ = "+sphereFraction(theta), columnplot.Span(0, 90, 91), func(degrees float64) float64 {
				return f(sphere.Stimulus{Contrast: 1, Eps: 0.2, Peak: sphere.Point{Theta: theta}}.Plaid(degrees * columnplot.Degree))
			}))
		}
		return panel
	}
	return []figure{
		drafted("sphere", 20, 2, "The feed-forward input to one cell against the frequency and the orientation of a grating", "the values of α", func(*drafter) []reports.Panel {
			a, b := columnplot.Plot("(a)", "stimulus frequency p_{s}", "input"), reports.Panel{Title: "(b)", X: columnplot.OrientationAxis(), Y: reports.Axis{Label: "input"}}
			for _, alpha := range []float64{0.25, 0.5, 1} {
				f, label := sphere.NewReceptiveField(1, 1.5, 3, alpha), fmt.Sprint("α = ", alpha)
				a.Layers = append(a.Layers, columnplot.Graph(label, columnplot.Span(0, 6, 121), func(k float64) float64 { return f.Response(k, 0) }))
				b.Layers = append(b.Layers, columnplot.Graph(label, columnplot.Span(0, 180, 91), func(phi float64) float64 { return f.Response(1, (phi-90)*columnplot.Degree) }))
			}
			return []reports.Panel{a, b}
		}),
		drafted("sphere", 21, 1, "Away from the preferred orientation the feed-forward input peaks at a lower frequency", "α = 0.5, and the angles", func(*drafter) []reports.Panel {
			panel, f := columnplot.Plot("", "stimulus frequency p_{s}", "input"), sphere.NewReceptiveField(4, 2, 3, 0.5)
			for _, degrees := range []float64{0, 45, 90} {
				panel.Layers = append(panel.Layers, columnplot.Graph(fmt.Sprintf("%g° off", degrees), columnplot.Span(0, 16, 161), func(k float64) float64 {
					return f.Response(k, degrees*columnplot.Degree)
				}))
			}
			return []reports.Panel{panel}
		}),
		drafted("sphere", 22, 1, "The receptive field, with its centre saturated", "", func(*drafter) []reports.Panel {
			return []reports.Panel{columnplot.ReceptiveField(p.ReceptiveField(math.Pi / 2))}
		}),
		drafted("sphere", 23, 1, "The spatial frequency that the hypercolumn encodes, against that of the grating", "the values of α; "+local, func(*drafter) []reports.Panel {
			return []reports.Panel{columnplot.Encoding("", []string{"α = 0.25", "α = 0.5", "α = 1"}, with(0.25), with(0.5), with(1))}
		}),
		drafted("sphere", 24, 2, "The uniform and the tuned part of a grating's projection, and their sum", local, func(*drafter) (panels []reports.Panel) {
			for i, alpha := range []float64{0.5, 1} {
				graph := func(label string, f func(sphere.Stimulus) float64) reports.Curve {
					return columnplot.Graph(label, thetas, func(theta float64) float64 { return f(with(alpha).Project(p.Preferred(theta)).Stimulus(1, 0)) })
				}
				panels = append(panels, reports.Panel{Title: sphereLetter(i, fmt.Sprint("α = ", alpha)), X: columnplot.StimulusAxis(p), Y: reports.Axis{Label: "share of the contrast"}, Layers: []reports.Layer{
					graph("h₀", func(s sphere.Stimulus) float64 { return s.Contrast * (1 - s.Eps) }),
					graph("Δ", func(s sphere.Stimulus) float64 { return s.Contrast * s.Eps }),
					graph("C", func(s sphere.Stimulus) float64 { return s.Contrast }),
				}})
			}
			return panels
		}),
		drafted("sphere", 25, 2, "The first two harmonics in orientation of the input, against the cell's preferred frequency", "ps = 2, and the values of α; "+local, func(*drafter) (panels []reports.Panel) {
			for i, alpha := range []float64{0.5, 1} {
				panel := reports.Panel{Title: sphereLetter(i, fmt.Sprint("α = ", alpha)), X: columnplot.FrequencyAxis(p), Y: reports.Axis{Label: "share of the contrast"}}
				for j, label := range []string{"U₀", "U₁", "U₀ + U₁"} {
					panel.Layers = append(panel.Layers, columnplot.Graph(label, thetas, func(theta float64) float64 {
						f := with(alpha).ReceptiveField(theta)
						return []float64{f.Harmonic(0, 2), f.Harmonic(1, 2), f.Harmonic(0, 2) + f.Harmonic(1, 2)}[j]
					}))
				}
				panels = append(panels, panel)
			}
			return panels
		}),
		panelFigure("sphere", 27, 2, "A receptive field and its feedback kernel", "the cells of frequency 2", func(*env) ([]reports.Panel, error) {
			kernel, err := columnplot.Feedback(p, math.Pi/2)
			return []reports.Panel{columnplot.ReceptiveField(p.ReceptiveField(math.Pi / 2)), kernel}, err
		}),
		drafted("sphere", 28, 1, "A plaid moves the peak towards the nearer pole", "the values of Θ", func(*drafter) []reports.Panel {
			return []reports.Panel{plaids(columnplot.PolarAxis("Θ of the plaid"), "", func(s sphere.Stimulus) float64 { return s.Peak.Theta })}
		}),
		drafted("sphere", 29, 2, "A plaid has less contrast and less bias than one grating of bias 0.2", "the values of Θ", func(*drafter) []reports.Panel {
			return []reports.Panel{
				plaids(reports.Axis{Label: "relative contrast"}, "(a)", func(s sphere.Stimulus) float64 { return s.Contrast }),
				plaids(reports.Axis{Label: "bias"}, "(b)", func(s sphere.Stimulus) float64 { return s.Eps }),
			}
		}),
	}
}
