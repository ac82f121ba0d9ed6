//go:build !linux

package memory

// macOS and Windows page to disk without a fixed bound, and enforce no limit that can be read here.
func limits() []limit { return nil }
