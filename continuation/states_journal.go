package continuation

import (
	"bytes"
	"encoding/gob"
	"slices"
)

// searchVersion changes whenever the trials do. It is negative, so that a diagram passes over a search's records.
const searchVersion = -1

// A roundRecord is the outcome of one round of trials. It holds no states: a resumed search repeats the few trials that
// found one, and is spared the others and every eigenproblem.
type roundRecord struct {
	Version int
	// At is the parameter value, which tells the searches of one diagram apart.
	At        float64
	Finds     []find
	Unsettled int
	Limited   bool
}

// A find is a listed state, by its place among the outcomes of a round.
type find struct {
	Trial, Index int
	Stability    Stability
	Residual     float64
}

func (r roundRecord) fits(outcomes []outcome) bool {
	return !slices.ContainsFunc(r.Finds, func(f find) bool { return f.Trial >= len(outcomes) || f.Index >= len(outcomes[f.Trial].states) })
}

// A searchLog replays and records the rounds of one search.
type searchLog struct {
	journal Journal
	at      float64
	earlier []roundRecord
	rounds  int
}

func openSearchLog(journal Journal, at float64) *searchLog {
	log := &searchLog{journal: journal, at: at}
	if journal == nil {
		return log
	}
	for _, data := range journal.Records() {
		var r roundRecord
		err := gob.NewDecoder(bytes.NewReader(data)).Decode(&r)
		if err == nil && r.Version == searchVersion && r.At == at {
			log.earlier = append(log.earlier, r)
		}
	}
	return log
}

// next begins a round, and returns its record if the journal has it.
func (l *searchLog) next() (number int, r roundRecord, replayed bool) {
	number = l.rounds
	l.rounds++
	if number < len(l.earlier) {
		return number, l.earlier[number], true
	}
	return number, r, false
}

func (l *searchLog) append(r roundRecord) error {
	if l.journal == nil {
		return nil
	}
	r.Version, r.At = searchVersion, l.at
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(r); err != nil {
		return err
	}
	return l.journal.Append(data.Bytes())
}
