package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// fileDigest is "" for what cannot be read twice, or at all; the command will say which.
func fileDigest(path string) string {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

func sameDirectory(a, b string) bool {
	first, err1 := os.Stat(a)
	second, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && os.SameFile(first, second)
}

// separateRun returns the run directory that is the job's first argument. It must not be --out: --force would replace it.
func (j *job) separateRun(refusal, folder string) (string, error) {
	dir := j.args[0]
	if filepath.Base(dir) == "run.json" {
		dir = filepath.Dir(dir)
	}
	if sameDirectory(dir, j.out) {
		return "", usagef("%s; try --out %s", refusal, filepath.Join(dir, folder))
	}
	return dir, nil
}
