package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

// save writes the result to the run directory, and records how the run ended.
// A file that cannot be written does not stop the others.
func (j *job) save(ctx context.Context, r *result, runErr error) error {
	if j.dir == nil {
		return nil
	}
	var files []study.File
	var schemas []rundir.Table
	for _, t := range r.Tables {
		schemas = append(schemas, r.schema(t))
		files = append(files, study.File{Name: t.Name + ".csv", Write: func(w io.Writer) error {
			return reports.WriteStreams(w, reports.Style{Format: reports.CSV}, r.stream(t))
		}})
	}
	files = append(files, r.Files...)
	for _, f := range r.Figures {
		files = append(files, figureFiles(ctx, f)...)
	}
	names := lists.Map(files, func(f study.File) string { return f.Name })
	if len(names) > 0 {
		_ = j.dir.ClaimResults(names, runErr != nil || r.unfinished) // Write reports each failure again
	}

	// After Ctrl-C the tables are always written, other files while the grace lasts, and figures not at all.
	late, expire := context.WithCancel(context.WithoutCancel(ctx))
	defer expire()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(interruptGrace, expire) })()
	errs := make([]error, len(files))
	var missing []string
	for i, f := range files {
		if i < len(r.Tables) {
			errs[i] = j.dir.Write(f.Name, f.Write)
		} else {
			errs[i] = j.writeBefore(late, f)
		}
		if errors.Is(errs[i], context.Canceled) {
			errs[i], missing = nil, append(missing, f.Name)
		}
	}
	saveErr := firstOf(errs)
	if missing != nil {
		saveErr = errors.Join(saveErr, j.dir.Discard(missing...))
	}
	if missing != nil && runErr == nil {
		saveErr = errors.Join(saveErr, fmt.Errorf("%w; the tables are written, but %d other files are not", errInterrupted, len(missing)))
	}
	recordErr := j.dir.Update(func(record *rundir.Record) {
		if len(files) > 0 {
			record.Tables, record.Method, record.Description = schemas, rundir.Values(r.Method), r.Description
		}
		record.Warnings, record.Status = j.warnings, rundir.Done
		if err := errors.Join(runErr, saveErr); errors.Is(err, errInterrupted) {
			record.Status = rundir.Interrupted
		} else if err != nil {
			record.Status, record.Error = rundir.Failed, err.Error()
		} else if r.unfinished {
			record.Status = rundir.Running
		}
	})
	if saveErr != nil {
		return saveErr
	}
	return recordErr
}

// writeBefore writes a file, unless ctx ends first.
func (j *job) writeBefore(ctx context.Context, f study.File) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return j.dir.Write(f.Name, func(w io.Writer) error {
		_, err := await(ctx, 0, func() (struct{}, error) { return struct{}{}, f.Write(w) })
		return err
	})
}

// firstOf returns the first error, and counts the others.
func firstOf(errs []error) error {
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	if len(errs) > 1 {
		return fmt.Errorf("%w (and %d more files)", errs[0], len(errs)-1)
	}
	return errors.Join(errs...)
}

// figureFiles returns a figure as SVG, PDF and PNG, and as data for bifurc plot. It is drawn once, when the first of them is written.
func figureFiles(ctx context.Context, f study.Figure) (files []study.File) {
	writers := []func(reports.Figure, io.Writer) error{reports.Figure.WriteSVG, reports.Figure.WritePDF, reports.Figure.WritePNG, reports.Figure.WriteData}
	draw := sync.OnceValues(func() ([]bytes.Buffer, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return await(ctx, 0, func() ([]bytes.Buffer, error) {
			figure, err := f.Draw()
			if err != nil {
				return nil, err
			}
			drawn := make([]bytes.Buffer, len(writers))
			return drawn, parallel.Each(len(writers), len(writers), func(i int) error { return writers[i](figure, &drawn[i]) })
		})
	})
	for i, extension := range []string{".svg", ".pdf", ".png", ".json.gz"} {
		files = append(files, study.File{Name: f.Name + extension, Write: func(w io.Writer) error {
			drawn, err := draw()
			if err == nil {
				_, err = drawn[i].WriteTo(w)
			}
			return err
		}})
	}
	return files
}
