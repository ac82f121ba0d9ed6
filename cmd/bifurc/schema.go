package main

import "github.com/bifurc/bifurc/internal/views/runtable"

var (
	schemaOf   = runtable.Schema
	readTable  = runtable.Read
	rowOf      = runtable.Row
	filterRows = runtable.Where
)
