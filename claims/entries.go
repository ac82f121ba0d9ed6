package claims

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// An entry is a value in a file of claims. Numbers are kept as they were written,
// because their last digit is their default tolerance.
type entry struct {
	items []string // one, unless it is a list
	list  bool
	line  int
}

// A section is the head of the file, or one [[claim]]. The keys of an inner
// table are written "set.cells".
type section struct {
	file    string
	line    int
	entries map[string]entry
}

// readSections returns the head of a file, and then its claims.
func readSections(file, text string) ([]section, error) {
	var whole map[string]any
	if err := toml.Unmarshal([]byte(text), &whole); err != nil {
		return nil, param.TOMLError(file, text, err)
	}
	sections := []section{{file, 1, map[string]entry{}}}
	current, prefix := sections[0], ""
	line, counted := 1, 0
	keyOf := func(n *unstable.Node) string {
		var parts []string
		for it := n.Key(); it.Next(); {
			if offset := int(it.Node().Raw.Offset); offset > counted {
				line, counted = line+strings.Count(text[counted:offset], "\n"), offset
			}
			parts = append(parts, string(it.Node().Data))
		}
		return strings.Join(parts, ".")
	}
	var store func(prefix string, pair *unstable.Node) error
	store = func(prefix string, pair *unstable.Node) error {
		key, v := prefix+keyOf(pair), pair.Value()
		e := entry{line: line, list: v.Kind == unstable.Array}
		for it := v.Children(); it.Next(); {
			switch child := it.Node(); {
			case !e.list:
				if err := store(key+".", child); err != nil {
					return err
				}
			case child.Kind == unstable.Array || child.Kind == unstable.InlineTable:
				return fmt.Errorf("%s:%d: %s must be a plain list; each claim begins with [[claim]]", file, line, key)
			default:
				e.items = append(e.items, literal(child))
			}
		}
		if v.Kind != unstable.InlineTable {
			if !e.list {
				e.items = []string{literal(v)}
			}
			current.entries[key] = e
		}
		return nil
	}
	var parser unstable.Parser
	for parser.Reset([]byte(text)); parser.NextExpression(); {
		n := parser.Expression()
		if n.Kind == unstable.KeyValue {
			if err := store(prefix, n); err != nil {
				return nil, err
			}
			continue
		}
		switch key := keyOf(n); {
		case key == "claim" && n.Kind == unstable.ArrayTable:
			current, prefix = section{file, line, map[string]entry{}}, ""
			sections = append(sections, current)
		case n.Kind == unstable.ArrayTable || key == "claim":
			return nil, fmt.Errorf("%s:%d: each claim begins with [[claim]]", file, line)
		case strings.HasPrefix(key, "claim."):
			current, prefix = sections[len(sections)-1], key[len("claim."):]+"."
		default:
			current, prefix = sections[0], key+"."
		}
	}
	return sections, parser.Error()
}

func literal(n *unstable.Node) string {
	if n.Kind == unstable.Float || n.Kind == unstable.Integer {
		return strings.ReplaceAll(string(n.Data), "_", "")
	}
	return string(n.Data)
}

// errorf returns an error at the line of a key, or of the section if it has none such.
func (s section) errorf(key, format string, args ...any) error {
	line := s.line
	if e, ok := s.entries[key]; ok {
		line = e.line
	}
	return fmt.Errorf("%s:%d: %w", s.file, line, fmt.Errorf(format, args...))
}

// keys returns the section's keys in the order of the file.
func (s section) keys() []string {
	keys := slices.Sorted(maps.Keys(s.entries))
	slices.SortStableFunc(keys, func(a, b string) int { return s.entries[a].line - s.entries[b].line })
	return keys
}

// check refuses keys that are not among the valid ones, and lists where none belongs.
// A valid name that ends in a dot is a table.
func (s section) check(valid, listKeys []string) error {
	names := lists.Map(valid, func(name string) string { return strings.TrimSuffix(name, ".") })
	for _, key := range s.keys() {
		head, _, inner := strings.Cut(key, ".")
		switch {
		case inner && slices.Contains(valid, head+"."):
		case !slices.Contains(names, head):
			return s.errorf(key, "%w", param.Unknown("key", head, names))
		case inner:
			return s.errorf(key, "%s cannot be a table", head)
		case !slices.Contains(valid, key):
			return s.errorf(key, "%s must be a table, as in %s = { name = value }", key, key)
		case s.entries[key].list && !slices.Contains(listKeys, key):
			return s.errorf(key, "%s cannot be a list", key)
		}
	}
	return nil
}

func (s section) has(key string) bool { _, ok := s.entries[key]; return ok }

func (s section) text(key string) string { return strings.Join(s.entries[key].items, ",") }

// among returns those of the keys that the section has.
func (s section) among(keys ...string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return !s.has(key) })
}

// words returns a list as it is, and a string parted at its spaces.
func (s section) words(key string) []string {
	if s.entries[key].list {
		return s.entries[key].items
	}
	return strings.Fields(s.text(key))
}

func (s section) number(key string) (float64, error) {
	x, err := param.Number(s.text(key))
	if err != nil {
		return 0, s.errorf(key, "%s: %w", key, err)
	}
	return x, nil
}

// interval reads [A, B] or "A:B".
func (s section) interval(key string) (lo, hi float64, err error) {
	if lo, hi, err = param.Range(strings.Join(s.entries[key].items, ":")); err != nil {
		err = s.errorf(key, "%s must be [A, B] with A below B", key)
	}
	return lo, hi, err
}
