package reports

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// symbolName matches names that may be symbols: sigma, phi1, theta_c, x, w0, I_app.
var symbolName = regexp.MustCompile(`^([A-Za-z]+)(?:_?(\d+)|_([A-Za-z][A-Za-z0-9]{0,4}))?$`)

// statistic matches the name of a column that measures a user's variable, such as max_v.
var statistic = regexp.MustCompile(`^(min|max|mean|rms)_(.+)$`)

// Symbol returns a name as a figure shows it: σ for sigma, θ_{c} for theta_c.
func Symbol(name string) string {
	m := symbolName.FindStringSubmatch(name)
	if m == nil || greekLetters[m[1]] == 0 {
		return name
	}
	if index := m[2] + m[3]; index != "" {
		return string(greekLetters[m[1]]) + "_{" + index + "}"
	}
	return string(greekLetters[m[1]])
}

// nameTeX returns for math mode a name that spells a Greek or single Latin letter, with its index, and "" for any other.
func nameTeX(name string) string {
	if m := statistic.FindStringSubmatch(name); m != nil && nameTeX(m[2]) != "" {
		return `\mathrm{` + m[1] + `}\;` + nameTeX(m[2])
	}
	m := symbolName.FindStringSubmatch(name)
	if m == nil || greekLetters[m[1]] == 0 && len(m[1]) > 1 {
		return ""
	}
	symbol, index := m[1], m[2]+m[3]
	if len(symbol) > 1 {
		symbol = `\` + symbol
	}
	switch {
	case greekLetters[index] != 0:
		return symbol + `_{\` + index + "}"
	case len(m[3]) > 1:
		return symbol + `_{\mathrm{` + index + "}}"
	case index != "":
		return symbol + "_{" + index + "}"
	}
	return symbol
}

// heading is the column's name as its reader should see it.
func (c Column) heading() string { return cmp.Or(c.Spelling, c.Name) }

// LaTeX returns the column's heading. Where numbers stand under a name that spells a Greek
// or single Latin letter, such as sigma, x_1 or I_app, it is set as mathematics.
func (c Column) LaTeX() string {
	if c.TeX != "" {
		return "$" + c.TeX + "$"
	}
	if tex := nameTeX(c.heading()); tex != "" && c.numeric() {
		return "$" + tex + "$"
	}
	return escapeTeX(c.heading())
}

// Label returns the column's heading for an axis of a figure, as [Column.LaTeX] does for a table.
func (c Column) Label() string {
	for _, tex := range []string{c.TeX, nameTeX(c.heading())} {
		label, err := Mathematics("$" + tex + "$")
		if tex != "" && err == nil {
			return label
		}
	}
	return c.heading()
}

// Spelled returns the column with the spelling that one of a user's names has, if it is that name in lower case, an
// element of that array, or a measure of it such as max_v.
func (c Column) Spelled(names []string) Column {
	prefix, name := "", c.Name
	find := func(name string) int {
		return slices.IndexFunc(names, func(spelt string) bool { return strings.ToLower(spelt) == name })
	}
	if m := statistic.FindStringSubmatch(name); m != nil && find(name) < 0 {
		prefix, name = m[1]+"_", m[2]
	}
	for _, stem := range []string{name, strings.TrimRight(name, "0123456789"), strings.TrimSuffix(name, "_2")} {
		if i := find(stem); i >= 0 {
			c.Spelling = prefix + names[i] + name[len(stem):]
			break
		}
	}
	return c
}

// Spell gives each column of real numbers its spelling among a user's names, as [Column.Spelled] does.
func (t *Table) Spell(names []string) {
	t.columns = slices.Clone(t.columns)
	for j, c := range t.columns {
		if c.Kind == KindFloat {
			t.columns[j] = c.Spelled(names)
		}
	}
}
