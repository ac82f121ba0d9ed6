package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/sphere"
	"github.com/bifurc/bifurc/reports"
)

// TuningOptions are the flags of bifurc tuning.
type TuningOptions struct {
	Points    int  // on each tuning curve; 0 for the default
	Receptive bool // add the encoding of spatial frequency and the feedback kernel
}

// Tuning finds a hypercolumn's steady response to a stimulus, in the table state, and its tuning curves.
func Tuning(ctx context.Context, m *Model, o TuningOptions, s Settings) (*Result, error) {
	o.Points = cmp.Or(o.Points, 181)
	if o.Points < 2 || o.Points > 4096 {
		return nil, usagef("--points must lie between 2 and 4096")
	}
	return compute(m, s, "tuning", func(j *job, m tuner) (*Result, error) { return m.tuning(ctx, j, o) })
}

// A tuner is a model of a hypercolumn that responds to a stimulus.
type tuner interface {
	tuning(ctx context.Context, j *job, o TuningOptions) (*Result, error)
}

// A tunedState is the steady state of either rate. What does not apply is NaN.
type tunedState struct {
	phase              sphere.Phase
	stimulus           sphere.Stimulus
	activity           []columnplot.Series // one a population; none if there is no steady state
	cutoff, gain, mean float64
	leading            float64
	neutral            int
	tables             []*reports.Table
}

func sphereState(ctx context.Context, p sphere.Params) (tunedState, error) {
	nan := math.NaN()
	s := tunedState{stimulus: p.Stimulus(), cutoff: nan, gain: nan, mean: nan, leading: nan}
	add := func(label string, at func(cos float64) float64) {
		peak := s.stimulus.Peak
		s.activity = append(s.activity, columnplot.Series{Label: label, Through: peak, At: func(q sphere.Point) float64 { return at(q.Cos(peak)) }})
	}
	if p.Rate == sphere.Sigmoid {
		r, err := p.Response(ctx)
		s.phase, s.mean, s.leading, s.neutral = r.Phase, r.Legendre[0], r.Leading, r.Neutral
		if bias := s.stimulus.Contrast * s.stimulus.Eps; bias > 0 {
			s.gain = r.Legendre[1] / bias
		}
		add("", r.At)
		return s, err
	}
	state, err := p.State(ctx)
	if errors.Is(err, sphere.ErrSilent) {
		return s, badInput(err)
	}
	s.phase = state.Phase
	if err != nil || state.Profiles == nil {
		return s, err
	}
	s.cutoff, s.gain, s.leading = state.Profiles[0].Cutoff(), state.Gain, max(-1, real(state.Longitudinal[0]))
	s.mean, _ = state.Profiles[0].Moments()
	s.neutral = 2
	if s.phase != sphere.Marginal {
		s.neutral, s.leading = 0, max(s.leading, state.Transverse)
	}
	rates := reports.NewTable("eigenvalues", reports.Text("mode"), reports.Float("real"), reports.Float("imaginary"), reports.Int("multiplicity"))
	for _, v := range state.Longitudinal {
		rates.Add("longitudinal", real(v), imag(v)+0, 1)
	}
	rates.Add("transverse", state.Transverse, 0, 2)
	s.tables = append(s.tables, rates)
	if p.Populations == 1 {
		add("", state.Profiles[0].At)
		return s, nil
	}
	cells := reports.NewTable("populations", reports.Text("population"), reports.Float("theta_c").Math(`\theta_c`), reports.Float("peak"), reports.Float("mean"))
	for i, name := range []string{"excitatory", "inhibitory"} {
		f := state.Profiles[i]
		mean, _ := f.Moments()
		cells.Add(name, f.Cutoff(), max(f.At(1), f.At(-1)), mean)
		add(name, f.At)
	}
	s.tables = append(s.tables, cells)
	return s, nil
}

// peak returns the first population's activity at the stimulus.
func (s tunedState) peak() float64 {
	if s.activity == nil {
		return math.NaN()
	}
	return s.activity[0].At(s.stimulus.Peak)
}

func (s tunedState) stability() string {
	switch {
	case s.activity == nil:
		return ""
	case math.Abs(s.leading) < continuation.EigenTolerance:
		return "undecided"
	case s.leading > 0:
		return "unstable"
	}
	return "stable"
}

func (s tunedState) table(p sphere.Params) *reports.Table {
	t := reports.NewTable("state", reports.Text("phase"), reports.Float("theta_c").Math(`\theta_c`), reports.Float("gain").Math("G"),
		reports.Text("stability"), reports.Float("leading"), reports.Int("neutral"), reports.Float("peak"), reports.Float("mean"),
		reports.Float("orientation_width").Math(`\Delta\phi`), reports.Float("frequency_width").Math(`\Delta\theta`),
		reports.Float("theta").Math(`\Theta`), reports.Float("phi").Math(`\Phi`), reports.Float("frequency"),
		reports.Float("contrast").Math("C"), reports.Float("eps").Math(`\epsilon`))
	at, widths := s.stimulus.Peak, [2]float64{math.NaN(), math.NaN()}
	if !math.IsNaN(s.cutoff) {
		widths = [2]float64{sphere.OrientationWidth(at.Theta, s.cutoff), sphere.FrequencyWidth(at.Theta, s.cutoff)}
	}
	t.Add(string(s.phase), s.cutoff, s.gain, s.stability(), s.leading, s.neutral, s.peak(), s.mean, widths[0], widths[1],
		at.Theta, at.Phi, p.Preferred(at.Theta), s.stimulus.Contrast, s.stimulus.Eps)
	return t
}

func (s tunedState) headline(p sphere.Params) string {
	switch s.phase {
	case sphere.Divergent:
		if p.Populations == 2 {
			return "The phase is divergent. The activity diverges: excitation outweighs inhibition."
		}
		return fmt.Sprintf("The phase is divergent. The activity diverges: at w1 = %g it stays bounded only for w0 below %.8g.", p.W1, sphere.CriticalW0(p.W1))
	case sphere.Oscillating:
		return "The two populations oscillate, and reach no steady state. bifurc simulate shows the cycle."
	case sphere.Uniform:
		return "The response is uniform: no preference is tuned."
	case sphere.Marginal:
		return "The phase is marginal: the response is tuned with no bias, and its peak can lie anywhere."
	}
	return fmt.Sprintf("The response is %s, and locked to the stimulus.", s.phase)
}

func (s tunedState) numbers() (text string) {
	if s.activity == nil {
		return ""
	}
	if !math.IsNaN(s.cutoff) {
		text += fmt.Sprintf("\n  theta_c  %.8g (%.6g degrees)", s.cutoff, s.cutoff/columnplot.Degree)
	}
	if !math.IsNaN(s.gain) {
		text += fmt.Sprintf("\n  gain     %.8g", s.gain)
	}
	text += fmt.Sprintf("\n  peak     %.8g\n  %s, with the leading growth rate %.8g", s.peak(), s.stability(), s.leading)
	if s.neutral > 0 {
		text += fmt.Sprintf(" and %d neutral modes", s.neutral)
	}
	return text
}

func (m *sphereModel) tuning(ctx context.Context, j *job, o TuningOptions) (*Result, error) {
	p := m.Params
	s, err := sphereState(ctx, p)
	if err != nil {
		return nil, err
	}
	r := &Result{Summary: s.headline(p) + s.numbers(), Show: []string{}}
	r.Description = "The steady state and its growth rates follow from the closed equations of the activity's lowest harmonics."
	if p.Rate == sphere.Sigmoid || p.Populations == 2 {
		r.Description += " They were integrated from a weakly tuned start, and the end state was refined by Newton's method."
	}
	r.addTable(s.table(p))
	r.addTable(s.tables...)
	if p.Populations == 2 && s.activity != nil {
		r.Show = append(r.Show, "populations")
	}
	if s.activity != nil {
		s.addCurves(r, p, o.Points)
	}
	if p.Rate == sphere.ThresholdLinear && p.Populations == 1 {
		if s.activity != nil && !p.Bounded() {
			j.warnf("only the bias holds this state: from a large enough start the activity diverges")
		}
		addSpherePhases(r, p)
	}
	if o.Receptive || p.Frequency > 0 {
		addReceptiveFields(r, j, p)
	}
	if p.Mask != 0 {
		err = addSuppression(ctx, r, p)
	}
	return r, err
}

func (s tunedState) addCurves(r *Result, p sphere.Params, points int) {
	columns := []reports.Column{reports.Float("theta").Math(`\theta`), reports.Float("phi").Math(`\phi`), reports.Float("frequency"), reports.Float("activity")}
	if len(s.activity) == 2 {
		columns = append(columns, reports.Float("inhibitory"))
	}
	orientation, frequency := reports.NewTable("orientation", columns...), reports.NewTable("frequency", columns...)
	row := func(t *reports.Table, q sphere.Point) {
		activities := lists.Map(s.activity, func(a columnplot.Series) any { return a.At(q) })
		t.Add(append([]any{q.Theta, q.Phi, p.Preferred(q.Theta)}, activities...)...)
	}
	peak, angles := s.stimulus.Peak, columnplot.Span(0, math.Pi, points)
	var surface []float64
	for _, angle := range angles {
		row(orientation, sphere.Point{Theta: peak.Theta, Phi: angle})
		row(frequency, sphere.Point{Theta: angle, Phi: peak.Phi})
		for _, phi := range angles {
			surface = append(surface, s.activity[0].At(sphere.Point{Theta: angle, Phi: phi}))
		}
	}
	r.addTable(orientation, frequency)
	addArray(r, "surface", surface, points, points)
	r.addFigure("tuning", func() (reports.Figure, error) {
		surface := columnplot.Surface(p, "tuning surface", "activity", s.activity[0].At)
		surface.Aspect = 1
		return reports.Grid(2, surface,
			columnplot.Globe("on the sphere", "", sphere.Point{Theta: math.Pi/6 + 2*peak.Theta/3 - 0.3, Phi: peak.Phi - 0.15}, s.activity[0].At),
			columnplot.Orientation("", "activity", s.activity...),
			columnplot.Frequency(p, "", "activity", s.activity...)), nil
	})
}

func addSpherePhases(r *Result, p sphere.Params) {
	widest := max(24, 1.25*p.W1)
	t := reports.NewTable("phases", reports.Float("w1").Math("W_1"), reports.Float("w0_c").Math("W_c"), reports.Float("theta_c").Math(`\theta_c`))
	for _, w1 := range columnplot.Span(0, widest, 49) {
		t.Add(w1, sphere.CriticalW0(w1), sphere.MarginalCutoff(w1))
	}
	r.addTable(t)
	r.addFigure("phases", func() (reports.Figure, error) {
		panel := columnplot.Phases(widest, 1.25*p.W0-1, max(4, 1.25*p.W0))
		panel.Title, panel.Layers = "phases with no bias", append(panel.Layers, reports.Markers{X: []float64{p.W1}, Y: []float64{p.W0}})
		return reports.Grid(1, panel), nil
	})
}

func addReceptiveFields(r *Result, j *job, p sphere.Params) {
	encoding := reports.NewTable("encoding", reports.Float("frequency").Math("p_s"), reports.Float("theta_faithful").Math("Q"), reports.Float("theta").Math(`\tilde Q`),
		reports.Float("h0").Math("h_0"), reports.Float("h1").Math("h_1"), reports.Float("h2").Math("h_2"), reports.Float("contrast").Math("C"), reports.Float("eps").Math(`\epsilon`))
	for _, theta := range columnplot.Span(0, math.Pi, 33) {
		h := p.Project(p.Preferred(theta))
		s := h.Stimulus(1, 0)
		encoding.Add(p.Preferred(theta), theta, s.Peak.Theta, h.H0, h.H1, h.H2, s.Contrast, s.Eps)
	}
	r.addTable(encoding)
	theta := p.Theta
	if p.Frequency > 0 {
		theta = min(math.Pi, max(0, p.Polar(p.Frequency)))
		r.Summary += fmt.Sprintf("\nThe grating of frequency %g is encoded as %.6g.", p.Frequency, p.Preferred(p.Stimulus().Peak.Theta))
	}
	feedback := reports.NewTable("feedback", reports.Float("r"), reports.Float("v0").Math("v_0"), reports.Float("v1").Math("v_1"))
	for i, distance := range columnplot.Span(0, 20/p.PMax, 101) {
		v, err := p.Feedback(theta, distance)
		if err != nil {
			j.warnf("no feedback kernel: %v", err)
			return
		}
		if i == 0 && v.Ratio > 0.3 {
			j.warnf("the feedback kernel is of first order in U1/U0, which reaches %.3g for the cells of frequency %.3g", v.Ratio, p.Preferred(theta))
		}
		feedback.Add(distance, v.V0, v.V1)
	}
	r.addTable(feedback)
	r.addFigure("receptive", func() (reports.Figure, error) {
		kernel, err := columnplot.Feedback(p, theta)
		return reports.Grid(2, columnplot.ReceptiveField(p.ReceptiveField(theta)), kernel, columnplot.Encoding("", []string{"projection"}, p)), err
	})
}

// addSuppression turns the second grating from 0 to 90 degrees.
func addSuppression(ctx context.Context, r *Result, p sphere.Params) error {
	t := reports.NewTable("suppression", reports.Float("mask"), reports.Float("theta").Math(`\bar\Theta`), reports.Float("phi").Math(`\bar\Phi`),
		reports.Float("contrast").Math(`\bar C`), reports.Float("eps").Math(`\bar\epsilon`), reports.Float("peak"), reports.Float("at_test"))
	p.Mask = 0
	test := p.Stimulus().Peak
	peak, local := reports.Curve{Label: "at the peak"}, reports.Curve{Label: "at the first grating"}
	for _, degrees := range columnplot.Span(0, 90, 19) {
		p.Mask = degrees * columnplot.Degree
		s, err := sphereState(ctx, p)
		if err != nil && !errors.Is(err, sphere.ErrSilent) {
			return err
		}
		atTest := math.NaN()
		if s.activity != nil {
			atTest = s.activity[0].At(test)
		}
		t.Add(p.Mask, s.stimulus.Peak.Theta, s.stimulus.Peak.Phi, s.stimulus.Contrast, s.stimulus.Eps, s.peak(), atTest)
		peak.X, peak.Y, local.Y = append(peak.X, degrees), append(peak.Y, s.peak()), append(local.Y, atTest)
	}
	local.X = peak.X
	r.addTable(t)
	r.addFigure("suppression", func() (reports.Figure, error) {
		return reports.Grid(1, columnplot.Plot("", "angle between the gratings (degrees)", "activity", peak, local)), nil
	})
	return nil
}
