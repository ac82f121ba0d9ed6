// Package param reads and sets a model's parameters by name.
//
// A target is a pointer to a struct whose fields are tagged `toml:"name" doc:"one line"`,
// or a [Dynamic]. Embedded structs, and those tagged ",inline", lend their fields. A field is a number, a bool,
// a string, a slice or array of those, a pointer to one (nil is written "auto"),
// or a type with its own UnmarshalText. A string is a keyword, and is read in lower case,
// unless its field is also tagged `case:"kept"`. The entries of a list of reals called
// weights are also the parameters weights1, weights2, and so on.
package param

import (
	"encoding"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Field is a parameter with its present value.
type Field struct {
	Name string
	Doc  string
	Text string // the value, as Set reads it
	TOML string // the value, as a model file holds it
}

// FloatField describes a real parameter of a [Dynamic].
func FloatField(name, doc string, v float64) Field {
	text, literal := format(reflect.ValueOf(v))
	return Field{Name: name, Doc: doc, Text: text, TOML: literal}
}

// A Dynamic is a target whose parameters are known only at run time.
type Dynamic interface {
	Parameters() []Field
	// SetParameter should answer a name it does not know with [Unknown].
	SetParameter(name, text string) error
}

type slot struct {
	name, doc string
	keepsCase bool
	value     reflect.Value
	// For an entry of a list, list is the list and index its place there.
	list  reflect.Value
	index int
}

// set gives a list new storage before it changes an entry, since copies of the target may share the old.
func (s slot) set(v reflect.Value) {
	if s.list.Kind() == reflect.Slice {
		s.list.Set(reflect.AppendSlice(reflect.Zero(s.list.Type()), s.list))
		s.value = s.list.Index(s.index)
	}
	s.value.Set(v)
}

// withEntries adds a slot for each entry of each list of reals.
func withEntries(all []slot) []slot {
	for _, s := range all {
		isList := s.value.Kind() == reflect.Slice || s.value.Kind() == reflect.Array
		for i := 0; isList && i < s.value.Len() && s.value.Index(i).CanFloat(); i++ {
			all = append(all, slot{name: s.name + strconv.Itoa(i+1), value: s.value.Index(i), list: s.value, index: i})
		}
	}
	return all
}

func slots(v reflect.Value) []slot {
	v = reflect.Indirect(v)
	if v.Kind() != reflect.Struct {
		return nil
	}
	var all []slot
	for i := range v.NumField() {
		f := v.Type().Field(i)
		name, option, _ := strings.Cut(f.Tag.Get("toml"), ",")
		switch {
		case name == "" && (f.Anonymous || option == "inline"):
			all = append(all, slots(v.Field(i))...)
		case name != "" && name != "-" && f.IsExported():
			all = append(all, slot{name: name, doc: f.Tag.Get("doc"), keepsCase: f.Tag.Get("case") == "kept", value: v.Field(i)})
		}
	}
	return all
}

// Fields lists the target's parameters in the order of their declaration.
func Fields(target any) []Field {
	if d, ok := target.(Dynamic); ok {
		return d.Parameters()
	}
	var fields []Field
	for _, s := range slots(reflect.ValueOf(target)) {
		text, literal := format(s.value)
		fields = append(fields, Field{Name: s.name, Doc: s.doc, Text: text, TOML: literal})
	}
	return fields
}

// Names lists the names of the target's parameters.
func Names(target any) []string {
	return lists.Map(Fields(target), func(f Field) string { return f.Name })
}

// Set gives the named parameter the value written in text. On an error it changes nothing.
func Set(target any, name, text string) error {
	if d, ok := target.(Dynamic); ok {
		return d.SetParameter(name, text)
	}
	for _, s := range withEntries(slots(reflect.ValueOf(target))) {
		if s.name == name {
			fresh := reflect.New(s.value.Type()).Elem()
			if err := parse(fresh, strings.TrimSpace(text)); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			if fresh.Kind() == reflect.String && !s.keepsCase {
				fresh.SetString(strings.ToLower(fresh.String()))
			}
			s.set(fresh)
			return nil
		}
	}
	return Unknown("parameter", name, Names(target))
}

// SetFloat sets a real parameter.
func SetFloat(target any, name string, v float64) error {
	return Set(target, name, strconv.FormatFloat(v, 'g', -1, 64))
}

// Float returns the value of a parameter that is a number.
func Float(target any, name string) (float64, error) {
	for _, f := range Fields(target) {
		if f.Name == name {
			v, err := Number(f.Text)
			if err != nil {
				return 0, fmt.Errorf("parameter %s is %q, not a number", name, f.Text)
			}
			return v, nil
		}
	}
	return 0, Unknown("parameter", name, Names(target))
}

// Reals lists the names of a struct's parameters that can vary continuously.
func Reals(target any) (names []string) {
	for _, s := range withEntries(slots(reflect.ValueOf(target))) {
		if reflect.Indirect(s.value).CanFloat() {
			names = append(names, s.name)
		}
	}
	return names
}

// Real returns the value of one of the [Reals].
func Real(target any, name string) (float64, error) {
	for _, s := range withEntries(slots(reflect.ValueOf(target))) {
		switch v := reflect.Indirect(s.value); {
		case s.name != name:
		case v.CanFloat():
			return v.Float(), nil
		default:
			return 0, fmt.Errorf("parameter %s cannot vary continuously; choose from %s", name, strings.Join(Reals(target), ", "))
		}
	}
	return 0, Unknown("parameter", name, Reals(target))
}

func parse(v reflect.Value, text string) error {
	if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch {
	case v.CanFloat():
		x, err := Number(text)
		v.SetFloat(x)
		return err
	case v.CanInt(), v.CanUint():
		return parseInt(v, text)
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString(text)
	case reflect.Bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on", "1":
			v.SetBool(true)
		case "false", "no", "off", "0":
		default:
			return fmt.Errorf("%q is neither true nor false", text)
		}
	case reflect.Pointer:
		if !strings.EqualFold(text, "auto") {
			v.Set(reflect.New(v.Type().Elem()))
			return parse(v.Elem(), text)
		}
	case reflect.Slice, reflect.Array:
		items := List(text)
		if v.Kind() == reflect.Slice {
			v.Grow(len(items))
			v.SetLen(len(items))
		} else if len(items) != v.Len() {
			return fmt.Errorf("%q has %d values, not %d", text, len(items), v.Len())
		}
		for i, item := range items {
			if err := parse(v.Index(i), item); err != nil {
				return err
			}
		}
	default:
		return fmt.Errorf("a value of type %s cannot be set from text", v.Type())
	}
	return nil
}

func parseInt(v reflect.Value, text string) error {
	n, err := Int(text)
	switch {
	case err != nil:
		return err
	case v.CanInt() && !v.OverflowInt(n):
		v.SetInt(n)
	case v.CanUint() && n >= 0 && !v.OverflowUint(uint64(n)):
		v.SetUint(uint64(n))
	default:
		return fmt.Errorf("%q is out of range", text)
	}
	return nil
}

// format writes a value for Set and for a TOML file.
func format(v reflect.Value) (text, literal string) {
	if v.Kind() == reflect.Pointer {
		if v.IsNil() {
			return "auto", `"auto"`
		}
		return format(v.Elem())
	}
	if text, ok := ownText(v); ok {
		if _, err := strconv.ParseInt(text, 10, 64); err == nil {
			return text, text
		}
		return text, strconv.Quote(text)
	}
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		text = strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits())
		if strings.ContainsAny(text, ".e") {
			return text, text
		}
		return text, text + ".0"
	case reflect.String:
		return v.String(), strconv.Quote(v.String())
	case reflect.Slice, reflect.Array:
		texts, literals := make([]string, v.Len()), make([]string, v.Len())
		for i := range texts {
			texts[i], literals[i] = format(v.Index(i))
		}
		return strings.Join(texts, ","), "[" + strings.Join(literals, ", ") + "]"
	}
	text = fmt.Sprint(v.Interface())
	return text, text
}

// ownText returns the text of a value whose type reads and writes its own.
func ownText(v reflect.Value) (string, bool) {
	p := reflect.New(v.Type())
	p.Elem().Set(v)
	if _, ok := p.Interface().(encoding.TextUnmarshaler); !ok {
		return "", false
	}
	switch m := p.Interface().(type) {
	case encoding.TextMarshaler:
		text, err := m.MarshalText()
		return string(text), err == nil
	case fmt.Stringer:
		return m.String(), true
	}
	return "", false
}
