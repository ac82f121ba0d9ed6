package param

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// An Assignment is one name = value line of a TOML file.
type Assignment struct {
	Name string
	Text string // the value, as Set reads it
	Line int
}

// ParseTOML reads a model file: assignments at the top level, or in a [parameters] table.
// Names come back in lower case. Errors begin with file:line.
func ParseTOML(file, text string) ([]Assignment, error) {
	var doc map[string]any
	if err := toml.Unmarshal([]byte(text), &doc); err != nil {
		return nil, TOMLError(file, text, err)
	}
	var all []Assignment
	add := func(key string, value any) error {
		a := Assignment{Name: strings.ToLower(key), Line: lineOf(text, key)}
		if slices.ContainsFunc(all, func(b Assignment) bool { return b.Name == a.Name }) {
			return fmt.Errorf("%s:%d: %s is set twice", file, a.Line, a.Name)
		}
		var err error
		if a.Text, err = TOMLText(value); err != nil {
			return fmt.Errorf("%s:%d: %s: %w", file, a.Line, key, err)
		}
		all = append(all, a)
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(doc)) {
		table, isTable := doc[key].(map[string]any)
		if !isTable || !strings.EqualFold(key, "parameters") {
			table = map[string]any{key: doc[key]}
		}
		for _, name := range slices.Sorted(maps.Keys(table)) {
			if err := add(name, table[name]); err != nil {
				return nil, err
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Assignment) int { return a.Line - b.Line })
	return all, nil
}

// TOMLText turns a decoded TOML value into the text that [Set] reads.
func TOMLText(value any) (string, error) {
	switch v := value.(type) {
	case string:
		return v, nil
	case float64:
		return strconv.FormatFloat(v, 'g', -1, 64), nil
	case int64, bool:
		return fmt.Sprint(v), nil
	case []any:
		items := make([]string, len(v))
		for i := range v {
			var err error
			if items[i], err = TOMLText(v[i]); err != nil {
				return "", err
			}
		}
		return strings.Join(items, ","), nil
	}
	return "", errors.New("expected a number, a string, true, false or a list of those")
}

// TOMLError puts file:line before an error of the TOML decoder, and the cure after it if that is plain.
func TOMLError(file, text string, err error) error {
	message := strings.TrimPrefix(err.Error(), "toml: ")
	var at *toml.DecodeError
	if !errors.As(err, &at) {
		return fmt.Errorf("%s: %s", file, message)
	}
	line, _ := at.Position()
	if lines := strings.Split(text, "\n"); line >= 1 && line <= len(lines) {
		message += hint(lines[line-1])
	}
	return fmt.Errorf("%s:%d: %s", file, line, message)
}

var (
	decimalComma = regexp.MustCompile(`^-?\d+,\d+$`)
	bareWord     = regexp.MustCompile(`^[\w/*.°π -]*[a-zA-Z/°π][\w/*.°π -]*$`)
)

func hint(line string) string {
	line, _, _ = strings.Cut(line, "#")
	name, value, _ := strings.Cut(line, "=")
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	_, err := strconv.ParseFloat(value, 64)
	switch {
	case strings.ContainsAny(value, "“”„‘’"):
		return `; use straight quotes (")`
	case decimalComma.MatchString(value):
		return fmt.Sprintf("; write %s = %s", name, strings.Replace(value, ",", ".", 1))
	case err != nil && value != "true" && value != "false" && bareWord.MatchString(value):
		return fmt.Sprintf("; write %s = %q", name, value)
	}
	return ""
}

// lineOf finds the line on which a key is set or a table opens.
func lineOf(text, key string) int {
	n := 0
	for line := range strings.Lines(text) {
		n++
		name, _, _ := strings.Cut(line, "=")
		name, _, _ = strings.Cut(name, ".")
		if strings.Trim(name, " \t\n\"'[]") == key {
			return n
		}
	}
	return 1
}
