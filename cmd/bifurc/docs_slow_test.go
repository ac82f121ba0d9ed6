//go:build slow && unix

package main

import (
	"path/filepath"
	"testing"
)

func TestEveryCommandInTheDocsRuns(t *testing.T) {
	var pages []string
	for _, pattern := range []string{"../../*.md", "../../docs/*.md", "../../docs/*/*.md", "../../examples/*.md"} {
		found, _ := filepath.Glob(pattern)
		pages = append(pages, found...)
	}
	for _, page := range pages {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			runPage(t, page, func(block string) bool { return !needsSlurm(block) })
		})
	}
}
