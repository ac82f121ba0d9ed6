//go:build slow

package main

import "testing"

func TestReleasedTablesOfLongRuns(t *testing.T) { checkReleasedTables(t, "slow") }
