package main

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/textfile"
)

// plotSettings is a TOML file whose keys are the flags of plot, with runs and [[panel]] besides.
type plotSettings struct {
	file string
	// given are the flags of the command line, which win over the file's.
	given map[string]bool
}

func (r *plotRequest) readSettings(fs *pflag.FlagSet, file string) error {
	text, err := textfile.Read(file)
	if err != nil {
		return err
	}
	var top map[string]any
	err = toml.Unmarshal([]byte(text), &top)
	if err != nil {
		return param.TOMLError(file, text, err)
	}
	s := plotSettings{file, map[string]bool{"runs": r.Runs != nil}}
	fs.VisitAll(func(f *pflag.Flag) { s.given[f.Name] = f.Changed })
	panels, isList := top["panel"].([]any)
	if isList {
		delete(top, "panel")
	} else if top["panel"] != nil {
		return fmt.Errorf("%s: begin each panel with [[panel]]", file)
	}
	err = s.apply(fs, top, &r.Runs)
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	if r.outs == nil {
		r.outs = []string{strings.TrimSuffix(file, filepath.Ext(file)) + ".pdf"}
	}
	for i, item := range panels {
		panel, heights, own := r.PlotPanel, r.heights, newFlagSet()
		panelFlags(own, &panel, &heights)
		keys, _ := item.(map[string]any)
		err = s.apply(own, keys, &panel.Runs)
		if err != nil {
			return fmt.Errorf("%s: panel %d: %w", file, i+1, err)
		}
		r.Panels = append(r.Panels, panelsFor(panel, heights)...)
	}
	return nil
}

// apply sets the flags that a table names.
func (s plotSettings) apply(fs *pflag.FlagSet, table map[string]any, runs *[]string) error {
	known := []string{"runs"}
	fs.VisitAll(func(f *pflag.Flag) { known = append(known, f.Name) })
	for _, key := range slices.Sorted(maps.Keys(table)) {
		name := strings.ReplaceAll(strings.ToLower(key), "_", "-")
		if !slices.Contains(known, name) {
			return param.Unknown("setting", key, known)
		}
		values, err := s.values(name, table[key])
		switch {
		case err != nil || s.given[name]:
		case name == "runs":
			*runs = values
		default:
			err = setFlag(fs.Lookup(name), values)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	return nil
}

// values returns a value or an array as text. Paths start from the file's folder.
func (s plotSettings) values(name string, value any) (texts []string, err error) {
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	for _, item := range items {
		text, textErr := param.TOMLText(item)
		if (name == "runs" || name == "out") && !filepath.IsAbs(text) {
			text = filepath.Join(filepath.Dir(s.file), text)
		}
		texts, err = append(texts, text), cmp.Or(err, textErr)
	}
	if strings.HasSuffix(name, "lim") && len(texts) == 2 {
		texts = []string{texts[0] + ":" + texts[1]}
	}
	return texts, err
}

func setFlag(f *pflag.Flag, values []string) error {
	list, isList := f.Value.(pflag.SliceValue)
	switch {
	case isList && len(values) != 1:
		return list.Replace(values)
	case len(values) != 1:
		return fmt.Errorf("expected one value, and found %d", len(values))
	}
	return f.Value.Set(values[0])
}
