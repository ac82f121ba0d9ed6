package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A frame is a function's aligned space for spilled registers.
type frame struct {
	target
	base  reg.Register
	slots int
}

func (t target) newFrame() *frame {
	f := &frame{target: t, base: asm.GP64()}
	asm.MOVQ(reg.RSP, f.base)
	asm.ADDQ(imm(t.bytes()-1), f.base)
	asm.ANDQ(imm(-t.bytes()), f.base)
	return f
}

// end closes the function.
func (f *frame) end() {
	if f.slots > 0 {
		asm.AllocLocal((f.slots + 1) * f.bytes())
	}
	end()
}

// An allocator gives registers to a program, which avo cannot do once values
// must be spilled. It evicts the value whose next use is furthest (Belady).
type allocator struct {
	*frame
	uses    map[*value][]int // the steps that have yet to read a value
	held    []*value         // by register
	spilled []*value         // by slot
}

// run emits the program that write builds.
func (f *frame) run(write func(p *program)) {
	p := &program{target: f.target}
	write(p)
	a := allocator{frame: f, uses: map[*value][]int{}, held: make([]*value, f.registers)}
	for i, v := range p.steps {
		for _, arg := range v.args {
			a.uses[arg] = append(a.uses[arg], i)
		}
	}
	for _, v := range p.steps {
		switch v.op {
		case opLoad: // put off until first use
		case opStore:
			if r := a.fetch(v.args[0], v); v.home.stream {
				asm.VMOVNTPD(r, v.home.mem())
			} else {
				asm.VMOVUPD(r, v.home.mem())
			}
			a.retire(v)
		case opPlain:
			ops := a.operands(v, len(v.args)-1)
			a.retire(v)
			v.emit(append(ops, a.claim(v, v))...)
		case opFMA:
			a.fma(v)
		}
	}
}

// operands returns the arguments of step, in registers but for argument
// mayStay, which is left in memory if nothing is gained by loading it.
func (a *allocator) operands(step *value, mayStay int) []operand.Op {
	ops := make([]operand.Op, len(step.args))
	for i, v := range step.args {
		if i != mayStay {
			ops[i] = a.fetch(v, step)
		}
	}
	if v := step.args[mayStay]; !slices.Contains(a.held, v) && !v.home.broadcast && len(a.uses[v]) == 1 {
		ops[mayStay] = v.home.mem()
	} else {
		ops[mayStay] = a.fetch(v, step)
	}
	return ops
}

func (a *allocator) fma(v *value) {
	forms := map[[2]bool][2]func(...operand.Op){
		{false, false}: {asm.VFMADD231PD, asm.VFMADD132PD},
		{false, true}:  {asm.VFMSUB231PD, asm.VFMSUB132PD},
		{true, false}:  {asm.VFNMADD231PD, asm.VFNMADD132PD},
		{true, true}:   {asm.VFNMSUB231PD, asm.VFNMSUB132PD},
	}[[2]bool{v.negMul, v.negAdd}]
	ops := a.operands(v, 1)
	switch x, c := v.args[0], v.args[2]; {
	case len(a.uses[c]) == 1:
		forms[0](ops[1], ops[0], ops[2])
		a.held[slices.Index(a.held, c)] = v
	case len(a.uses[x]) == 1:
		forms[1](ops[1], ops[2], ops[0])
		a.held[slices.Index(a.held, x)] = v
	default:
		r := a.claim(v, v)
		asm.VMOVAPD(ops[2], r)
		forms[0](ops[1], ops[0], r)
	}
	a.retire(v)
}

// retire frees the registers and slots of the arguments that step read last.
func (a *allocator) retire(step *value) {
	for _, v := range step.args {
		if a.uses[v] = a.uses[v][1:]; len(a.uses[v]) > 0 {
			continue
		}
		for _, list := range [][]*value{a.held, a.spilled} {
			if i := slices.Index(list, v); i >= 0 {
				list[i] = nil
			}
		}
	}
}

// fetch brings v into a register.
func (a *allocator) fetch(v, step *value) operand.Op {
	if i := slices.Index(a.held, v); i >= 0 {
		return a.vec(i)
	}
	r := a.claim(v, step)
	if v.home.broadcast {
		asm.VBROADCASTSD(v.home.mem(), r)
	} else {
		asm.VMOVUPD(v.home.mem(), r)
	}
	return r
}

// claim finds v a register that holds no live argument of step.
func (a *allocator) claim(v, step *value) operand.Op {
	best := slices.Index(a.held, nil)
	if best < 0 {
		for i, h := range a.held {
			if !slices.Contains(step.args, h) && (best < 0 || a.uses[h][0] > a.uses[a.held[best]][0]) {
				best = i
			}
		}
		a.spill(best)
	}
	a.held[best] = v
	return a.vec(best)
}

func (a *allocator) spill(r int) {
	v := a.held[r]
	if v.home != nil {
		return
	}
	slot := slices.Index(a.spilled, nil)
	if slot < 0 {
		slot, a.spilled = len(a.spilled), append(a.spilled, nil)
	}
	a.spilled[slot], a.slots = v, max(a.slots, slot+1)
	home := memory(at(a.base, slot*a.bytes()))
	v.home = &home
	asm.VMOVUPD(a.vec(r), home.mem())
}
