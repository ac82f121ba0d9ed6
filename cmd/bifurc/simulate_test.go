package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
)

// simulateFuse is a context that is cancelled once it has been asked so many times.
type simulateFuse struct {
	context.Context

	left atomic.Int64
}

func (f *simulateFuse) Err() error {
	if f.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestSimulateResume(t *testing.T) { checkSimulateResume(t, 2, "0") }

// checkSimulateResume stops a run between steps. At times it also takes away what a kill would have lost:
// the checkpoint, or the end of the journal.
func checkSimulateResume(t *testing.T, stops int, frames string) {
	run := func(ctx context.Context, dir string) error {
		return dispatch(ctx, []string{
			"simulate", "field", "--set", "cells=1", "--set", "grid=16", "--set", "sigma=1.06",
			"--samples", "12", "--frames", frames, "--states", "2", "--out", dir, "--resume",
		}, io.Discard, io.Discard)
	}
	whole, broken := t.TempDir(), t.TempDir()
	if err := run(t.Context(), whole); err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for stop := range stops {
		fuse := &simulateFuse{Context: t.Context()}
		fuse.left.Store(15 + rng.Int64N(25))
		if err := run(fuse, broken); !errors.Is(err, errInterrupted) && (err != nil || stop == 0) {
			t.Fatalf("stop %d: %v", stop, err)
		}
		var err error
		switch journal := filepath.Join(broken, "journal.bin"); stop % 4 {
		case 1:
			info, _ := os.Stat(journal)
			err = os.Truncate(journal, info.Size()-3)
		case 2:
			err = os.Remove(filepath.Join(broken, "checkpoint.bin"))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := run(t.Context(), broken); err != nil {
		t.Fatal(err)
	}
	names := []string{"trajectory.csv", "state.npy", "states/000006.npy", "run.json"}
	if frames != "0" {
		names = append(names, "animation.gif")
	}
	for _, name := range names {
		want, _ := os.ReadFile(filepath.Join(whole, name))
		if got, err := os.ReadFile(filepath.Join(broken, name)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s differs: %v", name, err)
		}
	}
}
