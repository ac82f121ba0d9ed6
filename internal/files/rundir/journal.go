package rundir

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"os"
	"sync"
	"time"
)

const (
	journalName    = "journal.bin"
	checkpointName = "checkpoint.bin"
	headerSize     = 8

	// A written record survives a kill at once, and a power cut after the next sync.
	syncEvery = time.Second
)

// frame puts before data its length, and the CRC-32 of that length and the data.
func frame(data []byte) ([]byte, error) {
	if uint64(len(data)) > math.MaxUint32 {
		return nil, errors.New("a saved state cannot exceed 4 GiB")
	}
	buf := make([]byte, headerSize, headerSize+len(data))
	binary.LittleEndian.PutUint32(buf, uint32(len(data)))
	binary.LittleEndian.PutUint32(buf[4:], checksum(buf[:4], data))
	return append(buf, data...), nil
}

func checksum(length, data []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(length), crc32.IEEETable, data)
}

// unframe returns the records of buf up to the first damaged one, and the bytes they take.
func unframe(buf []byte) (records [][]byte, size int) {
	for rest := buf; len(rest) >= headerSize; rest = buf[size:] {
		n := binary.LittleEndian.Uint32(rest)
		if uint64(n) > uint64(len(rest)-headerSize) {
			break
		}
		end := headerSize + int(n)
		data := rest[headerSize:end:end]
		if checksum(rest[:4], data) != binary.LittleEndian.Uint32(rest[4:]) {
			break
		}
		records = append(records, data)
		size += end
	}
	return records, size
}

// A Journal is a list of records that only grows. A nil Journal is empty and keeps nothing.
type Journal struct {
	dir   *Dir // nil for a spool
	path  string
	saved [][]byte

	mu     sync.Mutex
	file   *os.File // opened by the first Append
	reader *os.File // opened by the first At
	size   int64
	synced time.Time
}

// ReadJournal returns the whole records in the journal of the run in dir, which may be going on.
func ReadJournal(dir string) ([][]byte, error) {
	records, _, err := readRecords((&Dir{path: dir}).Path(journalName))
	return records, err
}

func readRecords(path string) (records [][]byte, size int, err error) {
	buf, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, 0, err
	}
	records, size = unframe(buf)
	return records, size, nil
}

// Journal opens the run's journal. A last record that a kill cut short is dropped.
func (d *Dir) Journal() (*Journal, error) {
	if d == nil {
		return nil, nil
	}
	if d.journal == nil {
		j := &Journal{dir: d, path: d.Path(journalName)}
		if d.owns(journalName) {
			saved, size, err := readRecords(d.Path(journalName))
			if err != nil {
				return nil, err
			}
			j.saved, j.size = saved, int64(size)
		}
		d.journal = j
	}
	return d.journal, nil
}

// Records returns what earlier attempts at this run appended, in order.
func (j *Journal) Records() [][]byte {
	if j == nil {
		return nil
	}
	return j.saved
}

// Append adds a record. If it fails the journal is as it was. It is safe for concurrent use.
func (j *Journal) Append(data []byte) error {
	if j == nil {
		return nil
	}
	_, err := j.Add(data)
	return err
}

// Add is Append, and returns the place of the record in the file.
func (j *Journal) Add(data []byte) (at int64, err error) {
	buf, err := frame(data)
	if err != nil {
		return 0, err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.file == nil {
		if err := j.dir.Claim(journalName); err != nil {
			return 0, err
		}
	}
	at = j.size
	if err := j.write(buf); err != nil {
		return 0, writeError(j.path, err)
	}
	return at, nil
}

func (j *Journal) write(buf []byte) (err error) {
	if j.file == nil {
		f, err := os.OpenFile(j.path, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		if err := f.Truncate(j.size); err != nil {
			return errors.Join(err, f.Close())
		}
		j.file = f
	}
	_, err = j.file.WriteAt(buf, j.size)
	if err == nil && j.dir != nil && time.Since(j.synced) > syncEvery {
		err, j.synced = j.file.Sync(), time.Now()
	}
	if err != nil {
		_ = j.file.Truncate(j.size) // if this fails too, the checksum gives the stump away
		return err
	}
	j.size += int64(len(buf))
	return nil
}

func (j *Journal) close() error {
	if j == nil || j.file == nil {
		return nil
	}
	if err := errors.Join(j.file.Sync(), j.file.Close()); err != nil {
		return writeError(j.file.Name(), err)
	}
	return nil
}

// SaveCheckpoint replaces the run's checkpoint. If it fails the old one stays.
func (d *Dir) SaveCheckpoint(data []byte) error {
	if d == nil {
		return nil
	}
	buf, err := frame(data)
	if err != nil {
		return err
	}
	return d.Write(checkpointName, func(w io.Writer) error {
		_, err := w.Write(buf)
		return err
	})
}

// LoadCheckpoint returns the last checkpoint, or nil if the run starts afresh.
func (d *Dir) LoadCheckpoint() ([]byte, error) {
	if d == nil || !d.owns(checkpointName) {
		return nil, nil
	}
	buf, err := os.ReadFile(d.Path(checkpointName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	records, size := unframe(buf)
	if len(records) != 1 || size != len(buf) {
		return nil, fmt.Errorf("%s is damaged; start again with --force in place of --resume", d.Path(checkpointName))
	}
	return records[0], nil
}
