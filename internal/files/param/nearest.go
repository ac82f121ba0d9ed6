package param

import (
	"fmt"
	"strings"
)

// Unknown returns the error for a name that is not among the valid ones. It offers
// the nearest, or lists them if none is near. Kind says what is named: "parameter", "table".
func Unknown(kind, name string, valid []string) error {
	const listed = 24
	near := Nearest(name, valid)
	switch {
	case near != "":
		return fmt.Errorf("unknown %s %q; did you mean %q?", kind, name, near)
	case len(valid) == 0:
		return fmt.Errorf("unknown %s %q; there are none", kind, name)
	case len(valid) > listed:
		return fmt.Errorf("unknown %s %q; choose from %s and %d more",
			kind, name, strings.Join(valid[:listed], ", "), len(valid)-listed)
	}
	return fmt.Errorf("unknown %s %q; choose from %s", kind, name, strings.Join(valid, ", "))
}

// Nearest returns the valid name that name is most likely a slip for, or "".
func Nearest(name string, valid []string) string {
	a := []rune(strings.ToLower(name))
	best, least := "", max(1, len(a)/3)+1
	for _, v := range valid {
		b := []rune(strings.ToLower(v))
		if max(len(a)-len(b), len(b)-len(a)) >= least {
			continue
		}
		if d := distance(a, b); d < least && d < len(a) {
			best, least = v, d
		}
	}
	if best != "" || len(a) < 3 {
		return best
	}
	for _, v := range valid {
		if strings.HasPrefix(strings.ToLower(v), string(a)) {
			if best != "" {
				return ""
			}
			best = v
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps of neighbours from a to b.
func distance(a, b []rune) int {
	older, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := last[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, last[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
		older, last, row = last, row, older
	}
	return last[len(b)]
}
