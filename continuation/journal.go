package continuation

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// A Journal keeps the steps of a [Diagram] as they are taken. A later call with the same problem, start, settings and
// journal goes on where the records end, and has the same result, bit for bit, as one that was never stopped.
type Journal interface {
	// Records returns those appended so far, in order.
	Records() [][]byte
	// Append must store the record whole or not at all. It is called from one goroutine at a time.
	Append(record []byte) error
}

// A leg is one direction of one branch.
type leg struct {
	// Path names the branch by how it is reached from the first one, so that it does not depend on the order of work.
	Path     string
	Backward bool
}

// journalVersion changes whenever the steps do. The first version's records have none, and read as 0.
const journalVersion = 3

// A stepRecord is one step of a leg. Gob leaves out unexported fields, and so the eigenvectors.
type stepRecord struct {
	// Version is journalVersion. Records of another are passed over, and their steps taken again.
	Version int
	Leg     leg
	Points  []Point
	// Doubts holds for each point the reason, if any, to doubt the stretch that ends there.
	Doubts []string
	// Resume is kept only where the leg can be taken up again.
	Resume *position
}

// A logbook sorts a journal's records by leg.
type logbook struct {
	journal Journal
	steps   map[leg][]stepRecord
	// turn is held while appending.
	turn chan struct{}
}

func openLogbook(journal Journal) (*logbook, error) {
	book := &logbook{journal, map[leg][]stepRecord{}, make(chan struct{}, 1)}
	if journal == nil {
		return book, nil
	}
	for i, data := range journal.Records() {
		var r stepRecord
		if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&r); err != nil {
			return nil, fmt.Errorf("journal record %d: %w", i+1, err)
		}
		if r.Version == journalVersion {
			book.steps[r.Leg] = append(book.steps[r.Leg], r)
		}
	}
	return book, nil
}

// A legJournal replays and records one leg. A nil one does nothing.
type legJournal struct {
	book *logbook
	leg  leg
	// next is the index of the next step.
	next int
}

func (b *logbook) open(l leg) *legJournal {
	if b.journal == nil {
		return nil
	}
	return &legJournal{book: b, leg: l}
}

// replay returns the steps up to the last recorded position, and restores that position.
func (j *legJournal) replay(pos *position) []stepRecord {
	if j == nil {
		return nil
	}
	steps := j.book.steps[j.leg]
	for i, r := range steps {
		if r.Resume != nil {
			*pos, j.next = *r.Resume, i+1
		}
	}
	return steps[:j.next]
}

// record appends a step, unless the journal has it already.
func (j *legJournal) record(r stepRecord, pos position) error {
	if j == nil {
		return nil
	}
	if j.next++; j.next <= len(j.book.steps[j.leg]) {
		return nil
	}
	r.Version, r.Leg = journalVersion, j.leg
	if pos.Steps%coldEvery == 0 || pos.End != "" {
		r.Resume = &pos
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(r); err != nil {
		return journalError{err}
	}
	j.book.turn <- struct{}{}
	defer func() { <-j.book.turn }()
	if err := j.book.journal.Append(data.Bytes()); err != nil {
		return journalError{err}
	}
	return nil
}

// A journalError stops the whole diagram, where a solver's error stops one branch.
type journalError struct{ error }

func (e journalError) Unwrap() error { return e.error }
