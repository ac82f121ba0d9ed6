package rundir

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// LongJournal opens a journal that may be too long to hold. It calls use with each record and its place, and keeps none.
func (d *Dir) LongJournal(use func(at int64, record []byte) error) (*Journal, error) {
	if d == nil {
		return nil, nil
	}
	j := &Journal{dir: d, path: d.Path(journalName)}
	if d.journal = j; !d.owns(journalName) {
		return j, nil
	}
	f, err := os.Open(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return j, nil
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	info, err := f.Stat()
	for err == nil {
		var record []byte
		if record, err = recordAt(f, j.size, info.Size()); err == nil {
			err = use(j.size, record)
			j.size += headerSize + int64(len(record))
		}
	}
	if errors.Is(err, errNoRecord) {
		return j, nil
	}
	return nil, err
}

var errNoRecord = errors.New("a record is missing or damaged")

// recordAt reads a record that lies before a given end of the file.
func recordAt(f io.ReaderAt, at, end int64) ([]byte, error) {
	if at+headerSize > end {
		return nil, errNoRecord
	}
	var header [headerSize]byte
	if _, err := f.ReadAt(header[:], at); err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(header[:]))
	if at+headerSize+length > end {
		return nil, errNoRecord
	}
	record := make([]byte, length)
	if _, err := f.ReadAt(record, at+headerSize); err != nil {
		return nil, err
	}
	if checksum(header[:4], record) != binary.LittleEndian.Uint32(header[4:]) {
		return nil, errNoRecord
	}
	return record, nil
}

// Spool returns a journal in a temporary file, which Release removes.
func Spool() (*Journal, error) {
	f, err := os.CreateTemp("", "bifurc-*.spool")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(f.Name()) // where an open file can be removed, not even a kill leaves it behind
	return &Journal{path: f.Name(), file: f, reader: f}, nil
}

// At returns the record at a place. It works until Release, even once the directory is closed.
func (j *Journal) At(at int64) (record []byte, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.reader == nil {
		if j.reader, err = os.Open(j.path); err != nil {
			return nil, err
		}
	}
	if record, err = recordAt(j.reader, at, j.size); err != nil {
		return nil, fmt.Errorf("%s: %w", j.path, err)
	}
	return record, nil
}

// Release ends the use of At, and of a spool.
func (j *Journal) Release() {
	if j == nil || j.reader == nil {
		return
	}
	_ = j.reader.Close() // nothing of value was written through it
	if j.dir == nil {
		_ = os.Remove(j.path)
	}
}
