package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/study"
)

const maxSweepTasks = 1_000_000

// A sweepRole says what a varied name stands for.
type sweepRole string

const (
	sweepParameter sweepRole = "parameter"
	sweepFlag      sweepRole = "flag"
	sweepLabel     sweepRole = "label" // a column of the list that is only copied to the tables
)

type sweepVariable struct {
	Name    string
	Role    sweepRole
	Log     bool // its values are evenly spaced in the logarithm
	Degrees bool // it was given in degrees, and is drawn so
}

// A sweepPlan is all that is needed to run any task of a sweep, here or on a node.
type sweepPlan struct {
	Command   []string // the command line that the tasks share
	Variables []sweepVariable
	// A task is a row of the list, which has the first variables, and a value from each axis.
	Rows    [][]string `json:"Tasks"`
	Axes    [][]string
	Gather  []string
	Keep    bool
	Version string
	Input   string // the digest of the first task's settings, which covers the model's files
	First   int    // the number of that task
}

func (p *sweepPlan) size() int {
	n := len(p.Rows)
	for _, axis := range p.Axes {
		n *= len(axis)
	}
	return n
}

// values returns those of the variables in a task, numbered from 1.
func (p *sweepPlan) values(task int) []string {
	values, i := make([]string, len(p.Variables)), task-1
	for k, axis := range slices.Backward(p.Axes) {
		values[len(values)-len(p.Axes)+k], i = axis[i%len(axis)], i/len(axis)
	}
	copy(values, p.Rows[i])
	return values
}

// gathers reports whether a table is among those that were asked for.
func (p *sweepPlan) gathers(table string) bool {
	return p.Gather == nil || slices.Contains(p.Gather, table)
}

// sweepTargets holds a scratch model and flags of the command, on which to try names and values.
type sweepTargets struct {
	model *study.Model
	flags *pflag.FlagSet
}

func (t sweepTargets) names() (parameters, all []string) {
	if t.model != nil {
		parameters = param.Names(t.model)
	}
	all = slices.Clone(parameters)
	t.flags.VisitAll(func(f *pflag.Flag) { all = append(all, f.Name) })
	return parameters, all
}

// variable finds what a name stands for, if need be in other capitals. Where a built-in model and
// the command share a name, such as angle, the flag would override the parameter, so it is the flag.
// In a user's own equations it is the parameter, unless -- stands before it.
func (t sweepTargets) variable(name string) (sweepVariable, error) {
	if flag, ok := strings.CutPrefix(name, "--"); ok && t.flags.Lookup(flag) != nil {
		return sweepVariable{Name: flag, Role: sweepFlag}, nil
	}
	parameters, all := t.names()
	i := slices.Index(all, name)
	if i < 0 {
		i = slices.IndexFunc(all, func(valid string) bool { return strings.EqualFold(valid, name) })
	}
	usersOwn := t.model != nil && !slices.Contains(study.Builtins(), t.model.Name())
	switch {
	case i < 0:
		return sweepVariable{}, param.Unknown("parameter or flag", name, all)
	case i < len(parameters) && (usersOwn || t.flags.Lookup(all[i]) == nil):
		return sweepVariable{Name: all[i], Role: sweepParameter}, nil
	}
	return sweepVariable{Name: all[i], Role: sweepFlag}, nil
}

// try reports whether the variable can take a value.
func (t sweepTargets) try(v sweepVariable, value string) error {
	switch v.Role {
	case sweepParameter:
		return param.Set(t.model, v.Name, value)
	case sweepFlag:
		return parseFlags(t.flags, []string{"--" + v.Name + "=" + value})
	}
	return nil
}

// isList reports whether a comma in the variable's value may part two values.
func (t sweepTargets) isList(v sweepVariable) bool {
	switch v.Role {
	case sweepParameter:
		return slices.ContainsFunc(param.Fields(t.model), func(f param.Field) bool { return f.Name == v.Name && f.TOML[0] == '[' })
	case sweepFlag:
		return !slices.Contains([]string{"NUMBER", "float64", "int", "int64", "uint64"}, t.flags.Lookup(v.Name).Value.Type())
	}
	return true
}

// newSweepPlan makes the tasks: each row of the list with each point of the grid, the last --vary
// changing fastest. It also returns the job of the first task that the command accepts.
func newSweepPlan(j *job, o sweepOptions) (*sweepPlan, *job, error) {
	c, rest, err := findCommand(j.args)
	if err != nil {
		return nil, nil, err
	}
	if c.bare || c.wraps {
		return nil, nil, fmt.Errorf("%s cannot be swept", c.name)
	}
	scratch, err := c.parse(rest)
	if err == nil && c.takesModel {
		scratch.model, err = study.Open(scratch.source, scratch.sets...)
	}
	if err != nil {
		return nil, nil, err
	}
	if scratch.out != "" {
		return nil, nil, errors.New("--out belongs to the sweep: give it before \"--\"")
	}
	targets := sweepTargets{scratch.model, scratch.flags}
	p := &sweepPlan{Command: j.args, Rows: [][]string{nil}, Gather: o.gather, Keep: o.keep, Version: version()}
	for _, name := range o.gather {
		if c.tables != nil && !slices.Contains(c.tables, name) {
			return nil, nil, fmt.Errorf("--gather: %w", param.Unknown("table", name, c.tables))
		}
	}
	if known := append([]string{"tasks"}, c.tables...); j.table != "" && c.tables != nil && !slices.Contains(known, j.table) {
		return nil, nil, param.Unknown("table", j.table, known)
	}
	if o.list != "" {
		if err := p.readList(j, o.list, targets); err != nil {
			return nil, nil, err
		}
	}
	for _, text := range o.vary {
		if err := p.addAxis(text, targets); err != nil {
			return nil, nil, fmt.Errorf("--vary %s: %w", text, err)
		}
	}
	var refusal error
	for task := range p.size() {
		first, err := p.job(task + 1)
		if err == nil {
			p.First, p.Input = task+1, settingsDigest(first.settings())
			return p, first, nil
		}
		refusal = cmp.Or(refusal, err)
	}
	return nil, nil, refusal
}

func settingsDigest(s rundir.Settings) string {
	text, _ := json.Marshal(s) // strings and maps of them always encode
	return textfile.Digest(string(text))
}

func (p *sweepPlan) addVariable(v sweepVariable) error {
	if slices.ContainsFunc(p.Variables, func(old sweepVariable) bool { return old.Name == v.Name && old.Role == v.Role }) {
		return fmt.Errorf("%s is varied twice", v.Name)
	}
	p.Variables = append(p.Variables, v)
	return nil
}

func (p *sweepPlan) addAxis(text string, targets sweepTargets) error {
	name, spec, ok := strings.Cut(text, "=")
	if !ok {
		return errors.New("expected NAME=A:B:N or NAME=V1,V2")
	}
	v, err := targets.variable(strings.TrimSpace(name))
	if err != nil {
		return err
	}
	values := param.List(spec)
	v.Degrees = strings.Contains(spec, "deg") || strings.Contains(spec, "°")
	if strings.Contains(spec, ":") {
		spec, v.Log = strings.CutSuffix(spec, ":log")
		if values, err = spacedValues(spec, v.Log); err != nil {
			return err
		}
	}
	switch {
	case len(values) == 0:
		return errors.New("no values")
	case len(values)*p.size() > maxSweepTasks:
		return fmt.Errorf("a sweep has at most %d tasks", maxSweepTasks)
	}
	for _, value := range values {
		if err := targets.try(v, value); err != nil {
			return err
		}
	}
	p.Axes = append(p.Axes, values)
	return p.addVariable(v)
}

// spacedValues reads A:B:N.
func spacedValues(spec string, log bool) ([]string, error) {
	parts := strings.Split(spec, ":")
	if len(parts) != 3 {
		return nil, errors.New("a range is A:B:N or A:B:N:log, with N values from A to B")
	}
	a, errA := param.Number(parts[0])
	b, errB := param.Number(parts[1])
	if err := errors.Join(errA, errB); err != nil {
		return nil, err
	}
	n, err := param.Int(parts[2])
	switch {
	case err != nil || n < 2 || n > maxSweepTasks:
		return nil, fmt.Errorf("the N in A:B:N is the number of values, from 2 to %d", maxSweepTasks)
	case a == b:
		return nil, errors.New("the ends of the range are equal")
	case log && (a <= 0 || b <= 0):
		return nil, errors.New("a logarithmic range needs positive ends")
	}
	values := make([]string, n)
	for i := range values {
		t := float64(i) / float64(n-1)
		v, rounding := (1-t)*a+t*b, 1e-15*max(math.Abs(a), math.Abs(b))
		if log {
			v = math.Pow(a, 1-t) * math.Pow(b, t)
			rounding = 1e-14 * v
		}
		// 0.3 is meant, not 0.30000000000000004.
		if round, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 10, 64), 64); math.Abs(v) <= rounding {
			v = 0
		} else if math.Abs(round-v) <= rounding {
			v = round
		}
		values[i] = formatNumber(v)
	}
	values[0], values[n-1] = formatNumber(a), formatNumber(b)
	return values, nil
}

func (p *sweepPlan) readList(j *job, path string, targets sweepTargets) error {
	text, guessed, err := textfile.ReadGuessing(path)
	if err != nil {
		return err
	}
	sheet, err := textfile.ParseSheet(path, text, func(name string) bool {
		_, err := targets.variable(name)
		return err == nil
	})
	if err != nil {
		return err
	}
	var labels []string
	var lists []bool
	_, valid := targets.names()
	for _, name := range sheet.Header.Cells {
		v, err := targets.variable(name)
		if err != nil && param.Nearest(name, valid) == "" && len(labels) < len(sheet.Header.Cells)-1 {
			v, err, labels = sweepVariable{Name: name, Role: sweepLabel}, nil, append(labels, name)
		}
		if err == nil {
			err = p.addVariable(v)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", path, sheet.Header.Line, err)
		}
		lists = append(lists, targets.isList(v))
	}
	for _, name := range labels {
		j.warnf("%s: the column %q is no parameter or flag; it is only copied to the tables", path, name)
	}
	if guessed && labels != nil {
		j.warnf("%s is not UTF-8, and was read as Windows-1252; if its labels look wrong, save it as CSV UTF-8", path)
	}
	if len(sheet.Rows) == 0 || len(sheet.Rows) > maxSweepTasks {
		return fmt.Errorf("%s: a list has from 1 to %d rows below its header", path, maxSweepTasks)
	}
	p.Rows = nil
	for _, row := range sheet.Rows {
		for k, v := range p.Variables {
			if !lists[k] {
				row.Cells[k], err = sheet.Decimal(row.Cells[k])
			}
			if err == nil && row.Cells[k] == "" && v.Role != sweepLabel {
				err = fmt.Errorf("no value for %s", v.Name)
			} else if v.Role == sweepLabel && slices.Contains([]string{"total", "sum"}, strings.ToLower(row.Cells[k])) {
				err = fmt.Errorf("%q marks a row of totals, not a task; remove the row, or rename it", row.Cells[k])
			} else if err == nil {
				err = targets.try(v, row.Cells[k])
			}
			if err != nil {
				return fmt.Errorf("%s:%d: %w", path, row.Line, err)
			}
		}
		p.Rows = append(p.Rows, row.Cells)
	}
	return nil
}

// job prepares a task, numbered from 1.
func (p *sweepPlan) job(task int) (*job, error) {
	args, values := slices.Clone(p.Command), p.values(task)
	for k, v := range p.Variables {
		switch assignment := v.Name + "=" + values[k]; v.Role {
		case sweepParameter:
			args = append(args, "--set="+assignment)
		case sweepFlag:
			args = append(args, "--"+assignment)
		}
	}
	c, rest, err := findCommand(args)
	if err != nil {
		return nil, err
	}
	return c.prepare(rest)
}

func (p *sweepPlan) describe(task int) string {
	values := p.values(task)
	for k, v := range p.Variables {
		values[k] = v.Name + "=" + values[k]
	}
	return fmt.Sprintf("task %d (%s)", task, strings.Join(values, ", "))
}

// settings returns those of the swept command, without what is varied, and the sweep's own.
func (p *sweepPlan) settings(sweep, first *job) rundir.Settings {
	s := first.settings()
	s.Command = "sweep " + s.Command
	for _, v := range p.Variables {
		switch v.Role {
		case sweepParameter:
			delete(s.Parameters, v.Name)
		case sweepFlag:
			delete(s.Options, v.Name)
		}
	}
	maps.Copy(s.Options, sweep.settings().Options)
	if sweep.flags.Changed("list") {
		s.Inputs["list"] = p.digest()
	}
	if sweep.resume {
		s.Free = append(s.Free, "gather")
	}
	return s
}

// digest identifies the variables and their values in every task.
func (p *sweepPlan) digest() string {
	hash := sha256.New()
	fmt.Fprintf(hash, "%v [", p.Variables)
	for i := range p.size() {
		fmt.Fprintf(hash, "%s%q", " "[:min(i, 1)], p.values(i+1))
	}
	fmt.Fprint(hash, "]")
	return fmt.Sprintf("%x", hash.Sum(nil))
}
