package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

var figureFormats = []string{"pdf", "svg", "png", "pgf"}

// unsafeInTeX matches what LaTeX may not read in the name of a picture.
var unsafeInTeX = regexp.MustCompile(`[^A-Za-z0-9_-]`)

// writeFigure draws a figure in the format of each path. It writes nothing unless it may write them all.
func writeFigure(figure reports.Figure, paths []string, force bool) error {
	var files []study.File
	add := func(path string, data []byte) {
		files = append(files, study.File{Name: path, Write: textfile.Writer(string(data))})
	}
	for _, path := range paths {
		stem := unsafeInTeX.ReplaceAllStringFunc(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), func(s string) string { return fmt.Sprintf("-%x", s) })
		pictures := 0
		writePGF := func(w io.Writer) error {
			return figure.WritePGF(w, func(png []byte) (string, error) {
				pictures++
				name := fmt.Sprintf("%s-img%d.png", stem, pictures)
				add(filepath.Join(filepath.Dir(path), name), png)
				return name, nil
			})
		}
		var b bytes.Buffer
		err := map[string]func(io.Writer) error{".pdf": figure.WritePDF, ".svg": figure.WriteSVG, ".png": figure.WritePNG, ".pgf": writePGF}[extension(path)](&b)
		if err != nil {
			return err
		}
		add(path, b.Bytes())
	}
	for _, f := range files {
		err := checkReplaceable(f.Name, force)
		if err != nil {
			return badInput(err)
		}
	}
	for _, f := range files {
		err := rundir.WriteFile(f.Name, f.Write)
		if err != nil {
			return err
		}
	}
	return nil
}

// checkReplaceable allows a figure to replace another that bifurc drew, unless that belongs to a run.
func checkReplaceable(path string, force bool) error {
	record, _ := rundir.Load(filepath.Dir(path)) // a folder with no run has no such files
	old, err := os.ReadFile(path)
	switch {
	case slices.Contains(record.Files, filepath.Base(path)):
		return fmt.Errorf("%s belongs to the run in its folder; choose another name", path)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err == nil && !force && !bytes.Contains(old, []byte(reports.Signature)):
		return fmt.Errorf("%s is not a figure that bifurc drew; --force replaces it", path)
	}
	return err
}
