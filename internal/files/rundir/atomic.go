package rundir

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteFile replaces the file at path in one step, so that it is always the old one
// or the whole new one. It makes the folder if need be.
func WriteFile(path string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return writeError(path, err)
	}
	temp := tempName(path)
	f, err := os.Create(temp)
	if err != nil {
		return writeError(path, err)
	}
	w := bufio.NewWriterSize(f, 1<<16)
	if err = write(w); err == nil {
		err = w.Flush()
	}
	if err == nil {
		err = f.Sync()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
		return writeError(path, err)
	}
	return nil
}

// tempName is the same on every attempt, so that the next one clears up after a kill.
func tempName(path string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".part")
}

func writeError(path string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	if diskFull(err) {
		return fmt.Errorf("cannot write %s: the disk is full (%w); what was saved before is intact", path, err)
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
