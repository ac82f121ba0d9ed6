//go:build peers && unix

package main

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

func readText(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func saveText(t *testing.T, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// typeSizes returns the size in points of every font that a PDF file selects, in the pictures that it includes too.
func typeSizes(t *testing.T, path string) (sizes []float64) {
	for _, part := range strings.Split(readText(t, path), "stream\n")[1:] {
		r, err := zlib.NewReader(strings.NewReader(part))
		if err != nil {
			continue
		}
		content, _ := io.ReadAll(r) // what follows the stream is not compressed
		for _, m := range regexp.MustCompile(`/F\w+ ([\d.]+) Tf`).FindAllSubmatch(content, -1) {
			size, _ := strconv.ParseFloat(string(m[1]), 64)
			sizes = append(sizes, size)
		}
	}
	return sizes
}

var typesettingFault = regexp.MustCompile(`Overfull.*|Missing character.*|.*undefined.*|.*multiply.defined.*|Float too large.*`)

func TestManuscript(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("../../examples/manuscript")); err != nil {
		t.Fatal(err)
	}
	if said := mustRun(t, inDir(dir, "sh", "build.sh")); !strings.Contains(said, "4 confirmed.") {
		t.Errorf("the claims are not all confirmed:\n%s", said)
	}
	if faults := typesettingFault.FindAllString(readText(t, filepath.Join(dir, "article.log")), -1); faults != nil {
		t.Errorf("LaTeX says %q", faults)
	}
	const sevenPoints = 7 * 72 / 72.27 // TeX's, in those of PDF
	if sizes := typeSizes(t, filepath.Join(dir, "article.pdf")); len(sizes) < 100 || slices.Min(sizes) < sevenPoints-0.001 {
		t.Errorf("the sizes of type are %v", slices.Compact(slices.Sorted(slices.Values(sizes))))
	}
	if strings.Contains(readText(t, filepath.Join(dir, "article.tex")), `\includegraphics[`) {
		t.Error("a figure is scaled, and with it its type")
	}
	text := strings.Join(strings.Fields(mustRun(t, inDir(dir, "pdftotext", "article.pdf", "-"))), " ")
	for _, want := range []string{"39.963", "115.95", "down-hexagons", "Keller", "Golubitsky"} {
		if !strings.Contains(text, want) {
			t.Errorf("the article lacks %s", want)
		}
	}
}

// compileIn sets a body in a class, and returns the words of its pages with their boxes.
func compileIn(t *testing.T, dir, class, body string) string {
	saveText(t, filepath.Join(dir, "doc.tex"), class+"\n\\usepackage{amssymb,booktabs,longtable,pgf}\n\\begin{document}\n"+body+"\n\\end{document}\n")
	mustRun(t, inDir(dir, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "doc.tex"))
	mustRun(t, inDir(dir, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "doc.tex"))
	if faults := typesettingFault.FindAllString(readText(t, filepath.Join(dir, "doc.log")), -1); faults != nil {
		t.Errorf("%s: LaTeX says %q", class, faults)
	}
	return mustRun(t, inDir(dir, "pdftotext", "-bbox", "doc.pdf", "-"))
}

func tableTeX(t *testing.T, table *reports.Table) string {
	var b bytes.Buffer
	if err := reports.Write(&b, reports.Style{Format: reports.LaTeX}, table); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestTablesOfAnyShapeFitTheirClass(t *testing.T) {
	var body strings.Builder
	for i, shape := range [][2]int{{3, 2}, {3, 3}, {5, 4}, {5, 6}, {4, 14}, {70, 2}, {120, 6}} {
		for _, caption := range []string{"", awkwardText} {
			var columns []reports.Column
			for j := range shape[1] {
				columns = append(columns, reports.Float(fmt.Sprint("column_", j)))
			}
			table := reports.NewTable(fmt.Sprint("t", i), columns...)
			table.Caption = caption
			for row := range shape[0] {
				var cells []any
				for j := range shape[1] {
					cells = append(cells, -math.Pi*math.Pow10((row+j)%3*(j%4-2)*3))
				}
				table.Add(cells...)
			}
			body.WriteString("Some text.\n\n" + tableTeX(t, table) + "\n\\clearpage\n")
		}
	}
	for _, class := range []string{`\documentclass[twocolumn]{article}`, `\documentclass[twocolumn,12pt]{article}`, `\documentclass{article}`} {
		words := compileIn(t, t.TempDir(), class, body.String())
		if got, want := strings.Count(words, "1415"), 2*(6+9+20+30+56+140+720); got < want*2/3 {
			t.Errorf("%s: the pages have %d numbers of %d", class, got, want)
		}
	}
}

func TestNumbersStandOnTheirDecimalPoints(t *testing.T) {
	table := reports.NewTable("t", reports.Float("x"))
	for _, x := range []float64{7.25, 7, 7.123456, 7.5e-9, 7.25e-12, 7.125e11} {
		table.Add(x)
	}
	// Each has one digit before its point, so they must begin under one another.
	starts := regexp.MustCompile(`xMin="([\d.]+)"[^>]*>7`).FindAllStringSubmatch(compileIn(t, t.TempDir(), `\documentclass{article}`, tableTeX(t, table)), -1)
	var places []float64
	for _, m := range starts {
		x, _ := strconv.ParseFloat(m[1], 64)
		places = append(places, x)
	}
	if len(places) != table.Len() || slices.Max(places)-slices.Min(places) > 0.05 {
		t.Errorf("the numbers begin at %v", places)
	}
}

func TestLabelsStayTextInEveryFormat(t *testing.T) {
	dir := smallDiagram(t)
	const text = awkwardText + ` \input{x}`
	mustRun(t, bifurcIn(dir, "plot", "run", "--title", text, "--rename", "spots="+text, "--width", "340pt", "--out", "sub/a b%.pgf", "--out", "a.pdf", "--out", "a.svg"))
	if err := os.Rename(filepath.Join(dir, "sub/a b%.pgf"), filepath.Join(dir, "sub/a.pgf")); err != nil {
		t.Fatal(err)
	}
	compileIn(t, dir, `\documentclass{article}`, `\noindent\input{sub/a.pgf}`)
	for _, file := range []string{"doc.pdf", "a.pdf"} {
		shown := strings.Join(strings.Fields(mustRun(t, inDir(dir, "pdftotext", "-raw", file, "-"))), "")
		for _, want := range []string{`50%&<c>"d"#1{e}\f$g`, `[h]</script>\input{x}`} {
			if strings.Count(shown, want) < 2 {
				t.Errorf("%s lacks %s in its title or its legend: %s", file, want, shown)
			}
		}
	}
	if svg := readText(t, filepath.Join(dir, "a.svg")); strings.Contains(svg, "</script>") || !strings.Contains(svg, "&lt;/script&gt;") {
		t.Error("the SVG file does not have the title as text")
	}
}
