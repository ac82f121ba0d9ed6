package main

import (
	"context"
	"os"
	"sync"

	"github.com/bifurc/bifurc/claims"
	"github.com/bifurc/bifurc/study"
)

// savedRuns are the temporary run directories from which claims are proved.
type savedRuns struct {
	mutex sync.Mutex
	dirs  []string
}

// add returns the function that saves a claim's run, the first time that it is called.
func (s *savedRuns) add(j *job, c claims.Command) func(context.Context) (string, *study.Model, error) {
	var once sync.Once
	var inner *job
	var err error
	return func(ctx context.Context) (string, *study.Model, error) {
		once.Do(func() { inner, err = s.save(ctx, j, c) })
		if err != nil {
			return "", nil, err
		}
		return inner.out, inner.model, nil
	}
}

func (s *savedRuns) save(ctx context.Context, j *job, c claims.Command) (*job, error) {
	inner, _, err := claimJob(c)
	if err != nil {
		return nil, err
	}
	inner.out, err = os.MkdirTemp("", "bifurc-prove-")
	if err != nil {
		return nil, err
	}
	s.mutex.Lock()
	s.dirs = append(s.dirs, inner.out)
	s.mutex.Unlock()
	inner.silence(j.threads)
	_, err = inner.compute(ctx)
	return inner, err
}

func (s *savedRuns) remove() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, dir := range s.dirs {
		_ = os.RemoveAll(dir) // it is only litter
	}
}
