package study

import (
	"bytes"
	"context"
	"fmt"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/spatial"
)

// A truncation follows the states' own decay by starting the computation again, on a finer one, when a state turns out
// to need it. The first is chosen so that this is rare.
type truncation struct {
	// flat is the uniform problem of the present attempt, or nil if the model is no System, and start its first state.
	flat    *spatial.Problem
	start   continuation.State
	attempt int
}

// poseSystem returns the uniform problem at the job's truncation.
func (j *job) poseSystem(ctx context.Context, p *posedSystem, o spatial.Options) (*spatial.Problem, continuation.State, error) {
	var err error
	if j.flat == nil {
		j.flat, j.start, err = p.system.Pose(ctx, p.domain, o)
	}
	return j.flat, j.start, err
}

// outgrown reports whether the present attempt is going to be thrown away.
func (t *truncation) outgrown() bool {
	if t.flat == nil {
		return false
	}
	_, finer := t.flat.Unresolved()
	return finer
}

// refine moves to a finer truncation, if one is needed and to be had.
func (j *job) refine() bool {
	if !j.outgrown() {
		return false
	}
	j.flat, j.attempt = j.flat.Finer(), j.attempt+1
	j.notef("Starting again with shorter waves, up to %.3g times the domain's wavenumber.", j.flat.Reach())
	return true
}

// An attemptJournal is the part of a store's journal that belongs to one attempt. The first one's records are bare.
type attemptJournal struct {
	Store
	attempt int
}

const attemptMark = "attempt "

func (a attemptJournal) mark() []byte {
	if a.attempt == 0 {
		return nil
	}
	return fmt.Appendf(nil, "%s%d\n", attemptMark, a.attempt)
}

func (a attemptJournal) Append(record []byte) error {
	return a.Store.Append(append(a.mark(), record...))
}

func (a attemptJournal) Records() (records [][]byte) {
	for _, record := range a.Store.Records() {
		record, own := bytes.CutPrefix(record, a.mark())
		if own && !bytes.HasPrefix(record, []byte(attemptMark)) {
			records = append(records, record)
		}
	}
	return records
}

// open returns the store, or nil if there is none. All attempts share it.
func (j *job) open(inputs map[string]string) (Store, error) {
	var err error
	if j.store == nil {
		j.store, err = j.Settings.open(inputs)
	}
	if j.store == nil || j.flat == nil {
		return j.store, err
	}
	return attemptJournal{j.store, j.attempt}, nil
}
