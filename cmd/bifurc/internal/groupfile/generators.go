// Package groupfile decodes the input files of the groups command: matrix groups
// in TOML, and sampled fields in CSV and NumPy's format.
package groupfile

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/param"
)

// A generator is one [[generator]] table. TOML leaves the type of an entry open.
type generator struct {
	Matrix      [][]any
	Permutation []int
}

// Group returns the group that a TOML file generates. Errors begin with the file's name.
func Group(file, text string) (*groups.MatrixGroup, error) {
	var document struct{ Generator []generator }
	err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&document)
	if strict, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := strict.Errors[0].Position()
		key := strict.Errors[0].Key()
		valid := []string{"generator"}
		if len(key) > 1 {
			valid = []string{"matrix", "permutation"}
		}
		return nil, fmt.Errorf("%s:%d: %w", file, line, param.Unknown("key", key[len(key)-1], valid))
	} else if err != nil {
		return nil, param.TOMLError(file, text, err)
	}
	if len(document.Generator) == 0 {
		return nil, fmt.Errorf("%s: no generators; each is a [[generator]] table with a matrix or a permutation", file)
	}
	matrices := make([]groups.Matrix, len(document.Generator))
	for i, g := range document.Generator {
		if matrices[i], err = g.matrix(); err != nil {
			return nil, fmt.Errorf("%s: generator %d: %w", place(file, text, i), i+1, err)
		}
	}
	group, err := groups.NewMatrixGroup(matrices...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return group, nil
}

var heading = regexp.MustCompile(`(?im)^[ \t]*\[\[\s*generator\s*\]\]`)

// place returns file:line for generator i, or only the file if the tables are inline.
func place(file, text string, i int) string {
	if at := heading.FindAllStringIndex(text, i+1); len(at) > i {
		return fmt.Sprintf("%s:%d", file, 1+strings.Count(text[:at[i][0]], "\n"))
	}
	return file
}

func (g generator) matrix() (groups.Matrix, error) {
	if (len(g.Matrix) == 0) == (len(g.Permutation) == 0) {
		return nil, errors.New("it needs either a matrix or a permutation")
	}
	if len(g.Permutation) > 0 {
		return groups.PermutationMatrix(g.Permutation)
	}
	rows := make([][]string, len(g.Matrix))
	for i, row := range g.Matrix {
		for _, entry := range row {
			text := fmt.Sprint(entry)
			if f, ok := entry.(float64); ok {
				text = strconv.FormatFloat(f, 'f', -1, 64)
			}
			rows[i] = append(rows[i], text)
		}
	}
	return groups.ParseMatrix(rows)
}
