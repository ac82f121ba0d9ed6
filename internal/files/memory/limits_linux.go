package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

func limits() []limit {
	root := os.DirFS("/")
	all := append(machineLimit(root), groupLimits(root)...)
	for _, r := range []struct {
		resource    int
		field, name string
	}{
		{syscall.RLIMIT_AS, "VmSize:", "the limit on address space (ulimit -v)"},
		{syscall.RLIMIT_DATA, "VmData:", "the limit on data (ulimit -d)"},
	} {
		var bound syscall.Rlimit
		used, _ := number(root, "proc/self/status", r.field)
		if syscall.Getrlimit(r.resource, &bound) == nil && bound.Cur != math.MaxUint64 {
			all = append(all, limit{r.name, float64(bound.Cur) - 1024*used, true})
		}
	}
	return all
}

// number reads the number that follows a key in a file, or with no key the file's first.
func number(root fs.FS, file, key string) (v float64, found bool) {
	text, _ := fs.ReadFile(root, file) // a file that is not there sets no limit
	fields := strings.Fields(string(text))
	i := slices.Index(fields, key) + 1
	if i == 0 && key != "" || i == len(fields) {
		return 0, false
	}
	v, err := strconv.ParseFloat(fields[i], 64)
	return v, err == nil
}

func machineLimit(root fs.FS) []limit {
	available, found := number(root, "proc/meminfo", "MemAvailable:")
	swap, _ := number(root, "proc/meminfo", "SwapFree:")
	if !found {
		return nil
	}
	return []limit{{name: "this machine", left: 1024 * (available + swap)}}
}

// groupLimits returns those of the process's control group and of each above it, in either version of the interface.
// Cached files do not count as used, since the kernel drops them first.
func groupLimits(root fs.FS) (all []limit) {
	membership, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(membership)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		mount, bound, anonymous, shared := "sys/fs/cgroup", "memory.max", "anon", "shmem"
		switch {
		case len(fields) < 3:
			continue
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			mount, bound, anonymous, shared = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss", "total_shmem"
		case fields[1] != "":
			continue
		}
		for group, last := path.Clean("/"+fields[2]), false; !last; group, last = path.Dir(group), group == "/" {
			most, found := number(root, path.Join(mount, group, bound), "")
			if found {
				stat := path.Join(mount, group, "memory.stat")
				private, _ := number(root, stat, anonymous)
				common, _ := number(root, stat, shared)
				all = append(all, limit{name: "the limit of the job or container (cgroup)", left: most - private - common})
			}
		}
	}
	return all
}
