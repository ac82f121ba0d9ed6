package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/operand"
)

// A program is straight-line vector code in single-assignment form. It can be
// printed as Go, or given registers and emitted as assembly.
type program struct {
	target
	steps []*value
}

// A place is where a value lives in memory.
type place struct {
	mem       func() operand.Mem // may emit the instructions that form the address
	expr      string             // the same place in Go
	broadcast bool               // it holds one number, for all lanes
	constant  bool
	stream    bool // a store there bypasses the cache
}

func memory(m operand.Mem) place { return place{mem: func() operand.Mem { return m }} }

type opcode int

const (
	opLoad  opcode = iota
	opStore        // args[0] goes to home
	opPlain        // emit(args..., result); only the last argument may be in memory
	opFMA          // ±args[0]·args[1] ± args[2]
)

// A value is one step of a program, and its result.
type value struct {
	op             opcode
	args           []*value
	home           *place
	emit           func(ops ...operand.Op)
	symbol         string // the operator in Go
	negMul, negAdd bool
}

func (p *program) append(v *value) *value {
	p.steps = append(p.steps, v)
	return v
}

// load reads from, at any time up to the value's last use: nothing may be
// stored there before that.
func (p *program) load(from place) *value { return p.append(&value{op: opLoad, home: &from}) }

func (p *program) store(to place, v *value) {
	p.append(&value{op: opStore, home: &to, args: []*value{v}})
}

func (p *program) number(c float64) *value {
	return p.load(place{mem: func() operand.Mem { return p.constant(c) }, expr: fmt.Sprint(c), constant: true})
}

// binary applies an instruction; a is its first source in Intel's order.
func (p *program) binary(instruction func(...operand.Op), symbol string, a, b *value) *value {
	emit := func(ops ...operand.Op) { instruction(ops[1], ops[0], ops[2]) }
	return p.append(&value{op: opPlain, args: []*value{a, b}, emit: emit, symbol: symbol})
}

func (p *program) add(a, b *value) *value { return p.binary(asm.VADDPD, "+", a, b) }
func (p *program) sub(a, b *value) *value { return p.binary(asm.VSUBPD, "-", a, b) }
func (p *program) mul(a, b *value) *value { return p.binary(asm.VMULPD, "*", a, b) }

// fma returns a·b + c.
func (p *program) fma(a, b, c *value) *value { return p.signedFMA(false, a, b, false, c) }

func (p *program) signedFMA(negMul bool, a, b *value, negAdd bool, c *value) *value {
	return p.append(&value{op: opFMA, args: []*value{a, b, c}, negMul: negMul, negAdd: negAdd})
}

// goText returns the program as statements on one lane.
func (p *program) goText() string {
	var b strings.Builder
	names := map[*value]string{}
	for i, v := range p.steps {
		arg := func(i int) string { return names[v.args[i]] }
		var expr string
		switch v.op {
		case opStore:
			fmt.Fprintf(&b, "%s = %s\n", v.home.expr, arg(0))
			continue
		case opLoad:
			if expr = v.home.expr; v.home.constant {
				names[v] = expr
				continue
			}
		case opPlain:
			expr = arg(0) + " " + v.symbol + " " + arg(1)
		case opFMA:
			sign := map[bool]string{true: "-"}
			op := map[bool]string{true: " - ", false: " + "}
			expr = sign[v.negAdd] + arg(2) + op[v.negMul] + arg(0) + " * " + arg(1)
		}
		names[v] = fmt.Sprintf("t%d", i)
		fmt.Fprintf(&b, "%s := %s\n", names[v], expr)
	}
	return b.String()
}
