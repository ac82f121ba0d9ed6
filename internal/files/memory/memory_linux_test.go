package memory

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/fstest"
	"time"
)

func TestGroupLimits(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  []float64
	}{
		"a job's step": {map[string]string{
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max": "4000\n", "sys/fs/cgroup/job/memory.stat": "anon 300\nfile 2000\nshmem 20\n",
		}, []float64{3680}},
		"a container, which sees its own group at the top": {map[string]string{
			"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/1\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "900\n",
			"sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 100\n",
		}, []float64{800}},
		"none": {map[string]string{"proc/self/cgroup": "0::/\n"}, nil},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		var got []float64
		for _, l := range groupLimits(root) {
			got = append(got, l.left)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestComputationsTakeTurns(t *testing.T) {
	_, err := Reserve(t.Context(), 1e18)
	shortage, ok := errors.AsType[*Shortage](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	need := 0.6 * shortage.Room
	release, err := Reserve(t.Context(), need)
	if err != nil {
		t.Fatal(err)
	}
	brief, stop := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer stop()
	if _, err := Reserve(brief, need); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a second computation did not wait: %v", err)
	}
	release()
	if release, err = Reserve(t.Context(), need); err != nil {
		t.Fatal(err)
	}
	release()
}
