package textfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecode(t *testing.T) {
	const want = "# café, 60°\nangle = 1\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "bare UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(data); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
	for _, data := range []string{"PK\x03\x04 a workbook", "\x7fELF\x00\x00\x00\x01"} {
		if _, err := Decode([]byte(data)); err == nil {
			t.Errorf("%q was taken for text", data)
		}
	}
}

func TestLargeFilesAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large.ode")
	if err := os.WriteFile(path, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxSize+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path); err == nil || !strings.Contains(err.Error(), "large.ode: the file is larger than 64 MiB") {
		t.Errorf("got %v", err)
	}
}

func readSheet(text string) (string, error) {
	s, err := ParseSheet("f", text, func(name string) bool { return name == "a" || name == "b" })
	if err != nil {
		return "", err
	}
	out := fmt.Sprint(s.Header.Cells)
	for _, row := range s.Rows {
		for k, cell := range row.Cells {
			if row.Cells[k], err = s.Decimal(cell); err != nil {
				return "", err
			}
		}
		out += fmt.Sprint(" ", row.Line, row.Cells)
	}
	return out, nil
}

func TestSheet(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n0.5,1.024\n":                      "[a b] 2 [0.5 1.024]",
		"sep=;\na;b\n;\n\n0,5;1,024\n":          "[a b] 5 [0.5 1.024]",
		"Runs, March\n\na\tb\t\n-1,5E-3\t2\t\n": "[a b] 4 [-1.5E-3 2]",
		"a,b\n\"0,5\", \"1.234,5\"\n":           "[a b] 2 [0.5 1234.5]",
		"a\n0,5\n# left out\n2":                 "[a] 2 [0.5] 4 [2]",
		",a,b\n0,1,2\n,a,b\n1,3,4\n":            "[a b] 2 [1 2] 4 [3 4]",
		"a   b\n 1  2\n":                        "[a b] 2 [1 2]",
		"x;y\n1;2\n":                            "[x y] 2 [1 2]",

		"a,b\n0,5,1\n":         `f:2: "1" is under no heading`,
		"a,b\n\"1,024\",2\n":   "1,024 could be a decimal or thousands",
		"a;b\n0,5;1.024\n":     "1.024 could be a decimal or thousands",
		"a,a\n1,2\n":           `f:1: two columns are called "a"`,
		"title\na,b\n1,\"2\n3": "f:3: extraneous or missing",
		"\n;;\n":               "f:1: the file is empty",
	} {
		got, err := readSheet(text)
		if err != nil && !strings.HasPrefix(err.Error(), want) || err == nil && got != want {
			t.Errorf("%q: got %s, %v; want %s", text, got, err, want)
		}
	}
}
