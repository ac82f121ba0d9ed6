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
	_, finer := door.Unresolved(t.flat)
	return finer
}

// refine moves to a finer truncation, if one is needed and to be had.
func (j *job) refine() bool {
	if !j.outgrown() {
		return false
	}
	j.flat, j.attempt = j.flat.Finer(), j.attempt+1
	j.notef("Starting again with shorter waves, up to %.3g times the domain's wavenumber.", j.flat.Truncation().Reach)
	return true
}

// truncation returns that of the point's run, so that its states have the same coordinates. It is zero if there is none.
func (s *SavedPoint) truncation() (t spatial.Truncation) {
	if s != nil {
		_, _ = fmt.Sscan(string(s.run.Method["truncation"]), &t.Reach, &t.BlockReach, &t.Oversampling)
	}
	return t
}

// describeTruncation records a System's domain and truncation, and warns of what that did not resolve.
func describeTruncation(j *job, r *Result, d spatial.Domain, flat *spatial.Problem) {
	t := flat.Truncation()
	r.record("wavenumber", d.Wavenumber)
	r.record("truncation", fmt.Sprint(t.Reach, t.BlockReach, t.Oversampling))
	choice := "at which the shorter waves left less than a billionth of each equation's terms"
	if d.Grid > 0 {
		choice = fmt.Sprintf("as a grid of %d points along the first side holds", d.Grid)
	}
	r.Description = fmt.Sprintf("The fields were expanded in Fourier modes up to %.3g times the domain's wavenumber %.8g, %s. "+
		"Each branch was solved in the fixed-point space of its isotropy subgroup, and its Jacobian on the whole domain was split "+
		"into Bloch blocks.%s", t.Reach, d.Wavenumber, choice, r.Description)
	met, _ := door.Unresolved(flat)
	switch {
	case met && d.Grid > 0:
		j.warnf("grid=%d does not resolve every state, so values and counts are those of the truncation; the column residual "+
			"shows where, and grid=auto follows the states' own decay", d.Grid)
	case met:
		j.warnf("no truncation within reach resolves every state; the column residual shows how well each special point is")
	}
}

// An attemptJournal is the part of a store's journal that belongs to one attempt. The first one's records are bare.
type attemptJournal struct {
	Store
	attempt int
}

const attemptMark = "attempt-"

func (a attemptJournal) mark() []byte {
	if a.attempt == 0 {
		return nil
	}
	return fmt.Appendf(nil, "%s%d ", attemptMark, a.attempt)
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
