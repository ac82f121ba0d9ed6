package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// A paragraph says in prose what run.json records. Settings keep every digit, so that the run can be repeated.
type paragraph struct {
	run       *savedRun
	format    reports.Format
	command   string // the run's, or the one that it swept
	sentences []string
	cited     []*reference
	// settings are the options and what the run chose, by their names as flags. A sentence takes out those it tells.
	settings map[string]string
}

// presentation names the settings that choose only what is shown or saved, that count the work done, or that the
// description has in words.
var presentation = strings.Fields(`at plot param parameter spellings figure-measure figure-onset figure-rhombic figure-aspect
	truncation samples frames states steps events pixels draw gather phase where keep details list`)

// settingSentences put single settings into words, in this order. Each is for the command that it names, or for any.
var settingSentences = []struct{ command, name, words string }{
	{"diagram", "from", "The first branch began at the saved point %s."},
	{"diagram", "forcing-period", "The forcing had the period %s."},
	{"diagram", "max-step", "Steps had a length of at most %s, in units in which the range and a typical state have length 1."},
	{"", "newton-tolerance", "Newton's method was stopped when its update fell below %s of the scale of each unknown."},
	{"", "location-tolerance", "Bifurcations were located to %s of the step that held them."},
	{"", "eigenvalue-tolerance", "Iterative eigenvalue solvers had the tolerance %s, and stability was left undecided wherever it rested on an eigenvalue within its error of the imaginary axis."},
	{"", "eigen-tolerance", "Eigenvalues were computed to %s."},
	{"", "symmetry-tolerance", "An isometry counted as a symmetry if it held to %s."},
	{"diagram", "intervals", "Each cycle's mesh had at least %s intervals."},
	{"", "cycle-tolerance", "It was refined until the estimated error was %s of each variable's swing."},
	{"diagram", "max-period", "Cycles were followed up to the period %s."},
	{"", "reach", "The Fourier modes reached to %s times the domain's wavenumber."},
	{"", "space-tail", "The shortest waves held at most %s of any state."},
	{"", "orientation-tail", "The highest harmonics of orientation held at most %s."},
	{"simulate", "from", "The integration began at the state %s."},
	{"simulate", "time", "It ran for %s units of time."},
	{"simulate", "tolerance", "The error of each step was held to %s."},
	{"simulate", "noise", "Noise of size %s was added to the initial state."},
	{"simulate", "seed", "The random numbers had the seed %s."},
	{"balloon", "pattern", "The pattern was %s."},
	{"balloon", "rows", "The search began from %s evenly spaced values of the parameter."},
	{"amplitude", "order", "The expansion was carried to order %s."},
	{"", "tasks", "The sweep had %s runs."},
}

// computedDigits is how many are given of a value that the run found for itself, and that nobody need type.
const computedDigits = 10

func (run *savedRun) methods(format reports.Format) string {
	return strings.Join(run.paragraph(format).sentences, " ")
}

func (run *savedRun) paragraph(format reports.Format) *paragraph {
	p := &paragraph{run: run, format: format, command: strings.TrimPrefix(run.Command, "sweep "), settings: map[string]string{}}
	for chosen, group := range []map[string]rundir.Value{run.Options, run.Method} {
		for name, value := range group {
			if x, err := strconv.ParseFloat(string(value), 64); err == nil && chosen == 1 && run.Options[name] == "" && name != "value" {
				value = rundir.Value(strconv.FormatFloat(x, 'g', computedDigits, 64))
			}
			if !slices.Contains([]string{"", "0", "false"}, string(value)) || name == "depth" || name == "switch" || name == "value" {
				p.settings[strings.ReplaceAll(name, "_", "-")] = string(value)
			}
		}
	}
	p.model()
	p.ranges()
	p.sentences = append(p.sentences, p.citing(strings.Join(strings.Fields(run.Description+run.criticality()), " ")))
	if strings.Contains(run.Description, "times the domain's wavenumber") {
		p.take("reach")
	}
	p.switching()
	p.tolerances()
	p.outcome()
	p.sentences = slices.DeleteFunc(p.sentences, func(s string) bool { return s == "" })
	return p
}

// say adds a sentence, whose arguments are in the paragraph's format already.
func (p *paragraph) say(words string, args ...string) {
	var b strings.Builder
	for i, part := range strings.Split(words, "%s") {
		if i > 0 {
			b.WriteString(args[i-1])
		}
		b.WriteString(p.format.Escape(part))
	}
	p.sentences = append(p.sentences, b.String())
}

// take returns a setting, which no later sentence repeats.
func (p *paragraph) take(name string) string {
	value := p.settings[name]
	delete(p.settings, name)
	return value
}

// value writes a number, a list of numbers, or text.
func (p *paragraph) value(text string) string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		cell := settingCell(rundir.Value(item))
		if math.IsNaN(cell.Float()) {
			return p.format.Escape(text)
		}
		switch angle := fractionOfPi(cell.Float()); {
		case angle != "" && p.format == reports.LaTeX:
			item = "$" + strings.Replace(angle, "π", `\pi`, 1) + "$"
		case angle != "":
			item = angle
		case p.format == reports.LaTeX:
			item = cell.LaTeX(reports.AllDigits)
		}
		items = append(items, item)
	}
	if len(items) > 1 {
		return "(" + strings.Join(items, ", ") + ")"
	}
	return items[0]
}

// fractionOfPi writes a whole number of degrees, to within rounding, as 5π/12. For any other number it returns "".
func fractionOfPi(x float64) string {
	const rounding = 4e-16
	for q := 1.0; q <= 180 && x > 0 && x <= 2*math.Pi; q++ {
		if n := math.Round(x * q / math.Pi); math.Mod(180, q) == 0 && math.Abs(n*math.Pi/q-x) <= rounding*x {
			return strings.TrimSpace(strings.NewReplacer(" 1π", "π", "/1 ", "").Replace(fmt.Sprintf(" %gπ/%g ", n, q)))
		}
	}
	return ""
}

func (p *paragraph) symbol(name string) string {
	c := reports.Float(name).Spelled(p.run.names)
	if p.format == reports.LaTeX {
		return c.LaTeX()
	}
	return p.format.Escape(cmp.Or(c.Spelling, name))
}

// assignment is one formula if both of its sides are.
func (p *paragraph) assignment(name, value string) string {
	left, right := p.symbol(name), p.value(value)
	if p.format == reports.LaTeX && strings.HasPrefix(left, "$") && strings.HasPrefix(right, "$") && strings.Count(right, "$") == 2 {
		return strings.TrimSuffix(left, "$") + " = " + right[1:]
	}
	return left + " = " + right
}

// cite returns what follows a method's name, or with named set the authors as part of the sentence.
func (p *paragraph) cite(r *reference, named bool) string {
	p.cited = lists.Include(p.cited, r)
	authors := p.format.Escape(r.surnames())
	switch {
	case p.format == reports.LaTeX && named:
		return authors + `~\cite{` + r.key + "}"
	case p.format == reports.LaTeX:
		return `~\cite{` + r.key + "}"
	case named:
		return fmt.Sprintf("%s (%d)", authors, r.year)
	}
	return fmt.Sprintf(" (%s %d)", authors, r.year)
}

// citing returns text with a citation after each method that it names.
func (p *paragraph) citing(text string) string {
	ends := map[int]*reference{}
	for _, m := range methodSources {
		if at := m.phrase.FindStringIndex(text); at != nil {
			ends[at[1]] = m.source
		}
	}
	var b strings.Builder
	from := 0
	for _, end := range slices.Sorted(maps.Keys(ends)) {
		b.WriteString(p.format.Escape(text[from:end]) + p.cite(ends[end], false))
		from = end
	}
	return b.String() + p.format.Escape(text[from:])
}

// leftOpen matches the description of a parameter for which 0 asks the program to choose.
var leftOpen = regexp.MustCompile(`; 0 (?:chooses|fits)\b`)

// model says what computed, and on which equations.
func (p *paragraph) model() {
	run, text := p.run, p.format.Escape
	version := "version " + run.Version
	if run.Version == "devel" {
		version = "development version"
	}
	p.say("The results were computed with bifurc (%s, command %s).", text(version), text(strings.Join(append([]string{run.Command}, run.Arguments...), " ")))
	name, open := run.Model, map[string]bool{}
	known, builtIn := modelSources[name]
	subject := text("The model was " + run.Model)
	switch {
	case builtIn:
		subject = text("The model was "+known.words+" of ") + p.cite(known.source, true)
	case run.Model == "":
		return
	case run.Inputs["model"] != "":
		subject = text("The equations were those of the file " + run.Model)
	}
	if m, err := openBuiltin(name); err == nil {
		for _, f := range m.Parameters() {
			open[f.Name] = leftOpen.MatchString(f.Doc)
		}
	}
	var items []string
	lattice := cmp.Or(p.settings["lattice"], string(run.Parameters["lattice"]))
	for _, name := range slices.Sorted(maps.Keys(run.Parameters)) {
		value := string(run.Parameters[name])
		if run.Inputs["model"] == "" || slices.Contains([]string{"lattice", "grid", "wavenumber"}, name) && run.Parameters["boundary"] != "" {
			// A flag such as --lattice, or the run's own choice, overrides a built-in model's parameter, or a domain's.
			value = cmp.Or(p.take(strings.ReplaceAll(name, "_", "-")), value)
		}
		varied := name == string(run.Method["parameter"]) && (p.settings["range"] != "" || p.settings["value"] != "")
		shape, ofShape := map[string]string{"aspect": "rectangular", "angle": "rhombic"}[name]
		idle := ofShape && lattice != "" && lattice != shape
		idle = idle || p.command == "balloon" && slices.Contains([]string{"boundary", "cells", "grid", "lattice", "wavenumber"}, name) // it has no domain
		if value != "" && !varied && !idle && (value != "0" || !open[name]) {
			items = append(items, p.assignment(name, value))
		}
	}
	if items != nil {
		subject += ", with " + inWords(items)
	}
	p.sentences = append(p.sentences, subject+".")
}

// ranges says which parameters were varied.
func (p *paragraph) ranges() {
	first := string(p.run.Method["parameter"])
	if lo, hi, ok := strings.Cut(p.settings["range"], ":"); ok && first != "" {
		p.take("range")
		p.say("The parameter %s ran from %s to %s.", p.symbol(first), p.value(lo), p.value(hi))
	}
	if first != "" && p.settings["value"] != "" {
		p.say("The states were sought at %s.", p.assignment(first, p.take("value")))
	}
	for spec := range strings.SplitSeq(p.take("vary"), "; ") {
		name, values, _ := strings.Cut(spec, "=")
		if grid := strings.Split(values, ":"); len(grid) == 3 {
			p.say("In the sweep %s took %s evenly spaced values from %s to %s.", p.symbol(strings.ToLower(name)), p.value(grid[2]), p.value(grid[0]), p.value(grid[1]))
		} else if values != "" {
			p.say("In the sweep %s took the values %s.", p.symbol(strings.ToLower(name)), p.value(values))
		}
	}
	second, bounds, _ := strings.Cut(p.settings["second"], "=")
	if lo, hi, ok := strings.Cut(bounds, ":"); ok {
		p.take("second")
		p.say("For the curves in two parameters, %s ran from %s to %s.", p.symbol(strings.ToLower(strings.TrimSpace(second))), p.value(lo), p.value(hi))
	}
}

// criticality says where the direction of the Hopf bifurcations came from, if the run has any.
func (run *savedRun) criticality() string {
	special := run.reader("special", new(error))
	for i := range special.Len() {
		if special.find("lyapunov") >= 0 && !special.cell(i, "lyapunov").Missing() && !strings.Contains(run.Description, "Lyapunov coefficient") {
			return " The criticality of Hopf bifurcations was taken from the first Lyapunov coefficient."
		}
	}
	return ""
}

// switching says which branches of a diagram were followed.
func (p *paragraph) switching() {
	if p.command != "diagram" {
		return
	}
	depth, rule := p.take("depth"), p.take("switch")
	where := map[string]string{"all": " at every branch point", "stable": " wherever stability changed", "1": " at the first branch point of each"}[rule]
	if n, err := strconv.Atoi(rule); err == nil && n > 1 {
		where = " at the first " + rule + " branch points of each"
	}
	generations := cmp.Or(map[string]string{"1": "Primary branches", "2": "Primary and secondary branches"}[depth], "Branches of up to "+depth+" generations")
	switch {
	case depth == "0" || rule == "0":
		p.say("No bifurcating branch of equilibria was followed.")
	case depth != "" && p.run.reader("junctions", new(error)).Len() > 0:
		p.say(generations + " were followed" + where + ".")
	}
	if p.take("non-axial") != "" {
		p.say("Branches that only the reduced equation finds were followed too.")
	}
	p.take("full-grid") // the description says so
	p.take("search")
	p.take("cycles")
	if !strings.Contains(p.run.Description, "collocation") { // nothing had a mesh
		p.take("cycle-tolerance")
		p.take("intervals")
	}
}

// tolerances words the settings that have a sentence, and lists the others as they would be typed.
func (p *paragraph) tolerances() {
	if p.command == "simulate" && p.settings["noise"] == "" {
		p.take("seed")
	}
	for _, s := range settingSentences {
		if (s.command == "" || s.command == p.command) && p.settings[s.name] != "" {
			value := p.take(s.name)
			if x, err := strconv.ParseFloat(value, 64); err == nil && strings.HasSuffix(s.name, "-tail") {
				value = strconv.FormatFloat(x, 'g', 2, 64) // it was measured, not set
			}
			p.say(s.words, p.value(value))
		}
	}
	var values, flags []string
	for _, name := range slices.Sorted(maps.Keys(p.settings)) {
		switch value := p.settings[name]; {
		case slices.Contains(presentation, name) && (name != "phase" || p.command != p.run.Command):
		case value == "true":
			flags = append(flags, p.format.Escape("--"+name))
		default:
			values = append(values, p.format.Escape(strings.ReplaceAll(name, "-", " "))+" = "+p.value(value))
		}
	}
	if values != nil {
		p.say("The other settings were %s.", inWords(values))
	}
	if flags != nil {
		p.say("The command was given %s.", inWords(flags))
	}
}

// outcome says what a reader must know before trusting the results.
func (p *paragraph) outcome() {
	run := p.run
	if run.Status != rundir.Done {
		p.say("The run did not finish (%s).", p.format.Escape(cmp.Or(run.Error, string(run.Status))))
	}
	if len(run.Warnings) == 1 {
		p.say("The program warned: %s.", p.format.Escape(strings.TrimSuffix(run.Warnings[0], ".")))
	} else if run.Warnings != nil {
		p.say("The program gave %s warnings, which run.json lists.", strconv.Itoa(len(run.Warnings)))
	}
}

// references returns the works that the methods cite, in the order of their authors.
func (run *savedRun) references() []*reference {
	return slices.SortedFunc(slices.Values(run.paragraph(reports.Plain).cited), func(a, b *reference) int {
		return strings.Compare(strings.ToLower(a.key), strings.ToLower(b.key))
	})
}
