package claims

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	// ownScope matches the flags with which a user says which branches a claim is about.
	ownScope = regexp.MustCompile(`^--(search|depth|switch|from)(=|$)`)
	// oneBranch matches a condition that names branches by number, and onStability one that picks the stable rows.
	oneBranch   = regexp.MustCompile(`^\s*branch\s*==?[\d|\s]+$`)
	onStability = regexp.MustCompile(`^\s*(stability|unstable)\s*[=!<>~]`)
	wholeNumber = regexp.MustCompile(`^\d+$`)
)

// needsSearch reports whether a claim about a diagram rests on what the diagram lacks, and so must not be judged on the
// connected branches alone. A count says that there is nothing more, and a claim about all stable rows that nothing else
// is stable. The branches of an .ode file have no names, so there a claim that names none by number is about all of them.
func needsSearch(c Command, s section) bool {
	where := s.entries["where"].items
	switch {
	case slices.ContainsFunc(c.Flags, ownScope.MatchString), slices.ContainsFunc(where, oneBranch.MatchString):
		return false
	case s.has("rows"):
		return true
	case s.has("column"):
		return slices.ContainsFunc(where, onStability.MatchString)
	}
	return strings.EqualFold(filepath.Ext(c.Model), ".ode") && !wholeNumber.MatchString(s.text("branch"))
}
