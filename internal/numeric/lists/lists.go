// Package lists has the few loops over slices that package slices leaves out. Each leaves its argument as it is, and
// returns nil in place of an empty slice.
package lists

import (
	"fmt"
	"slices"
	"strings"
)

// Map returns the image of each item, in order.
func Map[A, B any](items []A, f func(A) B) []B {
	images := slices.Grow([]B(nil), len(items))
	for _, item := range items {
		images = append(images, f(item))
	}
	return images
}

// Indices returns 0, 1, ..., n-1.
func Indices(n int) (indices []int) {
	indices = slices.Grow(indices, n)
	for i := range n {
		indices = append(indices, i)
	}
	return indices
}

// Filter returns the items that pass a test.
func Filter[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Count returns the number of items that pass a test.
func Count[T any](items []T, keep func(T) bool) (n int) {
	for _, item := range items {
		if keep(item) {
			n++
		}
	}
	return n
}

// Include appends an item, unless it is there already.
func Include[T comparable](items []T, item T) []T {
	if slices.Contains(items, item) {
		return items
	}
	return append(items, item)
}

// Join prints the items with a separator between them.
func Join[T any](items []T, separator string) string {
	return strings.Join(Map(items, func(item T) string { return fmt.Sprint(item) }), separator)
}
