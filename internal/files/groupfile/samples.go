package groupfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/textfile"
)

// Samples reads a two-dimensional array from the contents of a .npy file, or of
// a text file with one row a line. The cell of the field is left for the caller.
func Samples(file string, data []byte) (f groups.Field, err error) {
	if bytes.HasPrefix(data, []byte("\x93NUMPY")) {
		f, err = array(data)
	} else if text, bad := textfile.Decode(data); bad != nil {
		err = bad
	} else if f, err = delimited(file, text); err != nil {
		return f, err
	}
	if err == nil && min(f.N[0], f.N[1]) < 2 {
		err = fmt.Errorf("the array is %d × %d; a field needs at least two rows and two columns", f.N[0], f.N[1])
	}
	if err != nil {
		return f, fmt.Errorf("%s: %w", file, err)
	}
	return f, nil
}

func array(data []byte) (f groups.Field, err error) {
	defer func() {
		if recover() != nil { // the header parser indexes without checking
			err = errors.New("the NumPy header is damaged")
		}
	}()
	r, err := npy.NewReader(bytes.NewReader(data))
	if err != nil {
		return f, err
	}
	header := r.Header.Descr
	shape := slices.DeleteFunc(slices.Clone(header.Shape), func(n int) bool { return n == 1 })
	if len(shape) != 2 {
		return f, fmt.Errorf("the array has the shape %v; a field has two dimensions", header.Shape)
	}
	kind := npy.TypeFrom(header.Type)
	if kind == nil || !kind.ConvertibleTo(reflect.TypeFor[float64]()) && kind.Kind() != reflect.Bool {
		return f, fmt.Errorf("the array has the type %s; a field has integers or 32- or 64-bit real numbers", header.Type)
	}
	if min(shape[0], shape[1]) < 1 || shape[0] > len(data)/int(kind.Size())/shape[1] {
		return f, fmt.Errorf("the file does not hold the %d × %d values that its header promises", shape[0], shape[1])
	}
	values := reflect.New(reflect.SliceOf(kind))
	if err := r.Read(values.Interface()); err != nil {
		return f, fmt.Errorf("reading the array: %w", err)
	}
	f = groups.Field{N: [2]int(shape), Values: make([]float64, shape[0]*shape[1])}
	for i := range f.Values {
		from := i
		if header.Fortran {
			from = i/shape[1] + i%shape[1]*shape[0]
		}
		if v := values.Elem().Index(from); kind.Kind() != reflect.Bool {
			f.Values[i] = v.Convert(reflect.TypeFor[float64]()).Float()
		} else if v.Bool() {
			f.Values[i] = 1
		}
	}
	return f, nil
}

// delimited reads numbers between semicolons, tabs, commas or spaces, whichever
// of those the first row has. A comma that does not separate is a decimal mark.
func delimited(file, text string) (f groups.Field, err error) {
	separator, number := rune(0), 0
	for line := range strings.Lines(text) {
		number++
		line = strings.Trim(line, " \n")
		if strings.Trim(line, ",;\t \"") == "" || line[0] == '#' && !spreadsheetError.MatchString(line) || strings.HasPrefix(line, "sep=") {
			continue
		}
		if separator == 0 {
			separator = ' '
			if i := slices.IndexFunc([]rune(";\t,"), func(r rune) bool { return strings.ContainsRune(line, r) }); i >= 0 {
				separator = []rune(";\t,")[i]
			}
		}
		row, err := numbers(line, separator)
		if err == nil && f.N[0] > 0 && len(row) != f.N[1] {
			err = fmt.Errorf("the row has %d values, but the first has %d", len(row), f.N[1])
		}
		if err != nil {
			return f, fmt.Errorf("%s:%d: %w", file, number, err)
		}
		f.Values, f.N = append(f.Values, row...), [2]int{f.N[0] + 1, len(row)}
	}
	return f, nil
}

func numbers(line string, separator rune) ([]float64, error) {
	cells := strings.Fields(line)
	if separator != ' ' {
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		var err error
		if cells, err = r.Read(); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
	}
	for len(cells) > 0 && strings.TrimSpace(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	row := make([]float64, len(cells))
	for j, cell := range cells {
		v, err := strconv.ParseFloat(plainNumber.Replace(strings.TrimSpace(cell)), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("column %d is %.40q, not a finite number; the file must hold only the values, with no headings", j+1, cell)
		}
		row[j] = v
	}
	return row, nil
}

// spreadsheetError matches #DIV/0!, #N/A and the like, which must not pass for comments.
var spreadsheetError = regexp.MustCompile(`^#[A-Z/0]+[!?]?([,;\t]|$)`)

var plainNumber = strings.NewReplacer(",", ".", "−", "-")

// Closed reports whether the last row and column repeat the first, as they do
// when both ends of each period were sampled.
func Closed(f groups.Field, tol float64) bool {
	slack := tol * (slices.Max(f.Values) - slices.Min(f.Values))
	for at, v := range f.Values {
		i, j := at/f.N[1]%(f.N[0]-1), at%f.N[1]%(f.N[1]-1)
		if math.Abs(v-f.Values[i*f.N[1]+j]) > slack {
			return false
		}
	}
	return true
}

// Open returns f without its last row and column.
func Open(f groups.Field) groups.Field {
	var values []float64
	for row := range slices.Chunk(f.Values[:len(f.Values)-f.N[1]], f.N[1]) {
		values = append(values, row[:len(row)-1]...)
	}
	f.Values, f.N = values, [2]int{f.N[0] - 1, f.N[1] - 1}
	return f
}

// Numbered reports whether the first row or column counts up in steps of one,
// as the headings and the index of a data frame do.
func Numbered(f groups.Field) bool {
	counts := func(n, stride int) bool {
		for i := 2; i < n; i++ {
			if f.Values[i*stride] != f.Values[(i-1)*stride]+1 {
				return false
			}
		}
		return n > 3
	}
	return counts(f.N[1], 1) || counts(f.N[0], f.N[1])
}
