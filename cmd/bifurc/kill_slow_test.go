//go:build slow && unix

package main

import "testing"

func TestHundredKillsLoseNothing(t *testing.T) {
	for name, commandLine := range resumable {
		t.Run(name, func(t *testing.T) {
			killAtRandom(t, commandLine, 100)
			resumesAfterFullDisk(t, commandLine)
		})
	}
}
