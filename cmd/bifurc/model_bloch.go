package main

import "github.com/bifurc/bifurc/models/bloch"

type blochModel struct{ bloch.Params }

func init() {
	registerModel("bloch", "a cortex whose lateral connections have the period of the blobs (Bressloff 2002)",
		func() model { return &blochModel{bloch.Defaults()} })
}
