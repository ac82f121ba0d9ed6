//go:build slow

package main

import "testing"

func TestSimulateResumeOften(t *testing.T) { checkSimulateResume(t, 12, "3") }
