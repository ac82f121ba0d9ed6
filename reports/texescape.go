package reports

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// texText holds the characters that text mode would swallow or misprint, in any font encoding.
// Brackets and the star are braced lest the \\ of the row before take them as its argument.
var texText = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`, '>': `\textgreater{}`,
	'|': `\textbar{}`, '"': `\texttt{\char34}`, '`': `\textasciigrave{}`, '[': `{[}`, ']': `{]}`, '*': `{*}`,
	'–': `--`, '—': `---`, '‘': "`", '’': `'`, '“': "``", '”': `''`, '…': `\dots{}`, '§': `\S{}`,
	'\u00a0': `~`, '\u2009': `\,`, '\u202f': `\,`, 'ß': `\ss{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'ł': `\l{}`, 'Ł': `\L{}`, 'æ': `\ae{}`,
}

// texMath holds symbols that pdflatex knows in math mode only.
var texMath = map[rune]string{
	'−': `-`, '×': `\times`, '·': `\cdot`, '⋅': `\cdot`, '±': `\pm`, '∓': `\mp`, '≤': `\le`, '≥': `\ge`, '≠': `\ne`,
	'≈': `\approx`, '≡': `\equiv`, '≅': `\cong`, '∼': `\sim`, '∝': `\propto`, '≪': `\ll`, '≫': `\gg`, '∞': `\infty`,
	'→': `\to`, '←': `\leftarrow`, '↦': `\mapsto`, '↔': `\leftrightarrow`, '⇒': `\Rightarrow`, '⇔': `\Leftrightarrow`,
	'∈': `\in`, '∉': `\notin`, '⊂': `\subset`, '⊆': `\subseteq`, '∩': `\cap`, '∪': `\cup`, '⊕': `\oplus`, '⊗': `\otimes`,
	'⋊': `\rtimes`, '⋉': `\ltimes`, '∔': `\dotplus`,
	'⟨': `\langle`, '⟩': `\rangle`, '√': `\surd`, '∂': `\partial`, '∇': `\nabla`, '∑': `\sum`, '∫': `\int`, '∘': `\circ`,
	'°': `{}^\circ`, '′': `{}'`, '″': `{}''`, '‖': `\|`, '⊥': `\perp`, '∗': `*`, 'ℓ': `\ell`, 'ϕ': `\phi`, 'ϵ': `\epsilon`,
	'ϑ': `\vartheta`, 'µ': `\mu`, '½': `\frac12`, '¼': `\frac14`, '¾': `\frac34`, '⅓': `\frac13`, '⅔': `\frac23`,
	'ℤ': `\mathbb{Z}`, 'ℝ': `\mathbb{R}`, 'ℂ': `\mathbb{C}`, 'φ': `\varphi`, 'ε': `\varepsilon`,
}

var greekLetters = map[string]rune{
	"alpha": 'α', "beta": 'β', "gamma": 'γ', "delta": 'δ', "epsilon": 'ε', "zeta": 'ζ', "eta": 'η', "theta": 'θ',
	"iota": 'ι', "kappa": 'κ', "lambda": 'λ', "mu": 'μ', "nu": 'ν', "xi": 'ξ', "pi": 'π', "rho": 'ρ', "sigma": 'σ',
	"tau": 'τ', "upsilon": 'υ', "phi": 'φ', "chi": 'χ', "psi": 'ψ', "omega": 'ω', "Gamma": 'Γ', "Delta": 'Δ',
	"Theta": 'Θ', "Lambda": 'Λ', "Xi": 'Ξ', "Pi": 'Π', "Sigma": 'Σ', "Phi": 'Φ', "Psi": 'Ψ', "Omega": 'Ω',
}

var texAccents = map[rune]string{
	'\u0300': "\\`", '\u0301': `\'`, '\u0302': `\^`, '\u0303': `\~`, '\u0304': `\=`, '\u0305': `\=`, '\u0306': `\u`,
	'\u0307': `\.`, '\u0308': `\"`, '\u030a': `\r`, '\u030b': `\H`, '\u030c': `\v`, '\u0327': `\c`,
}

// script returns the plain form of a superscript (level 1) or subscript (level -1) character.
func script(r rune) (plain rune, level int) {
	switch {
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵀᵏ", r):
		level = 1
	case r >= '₀' && r <= '₎' || r >= 'ₐ' && r <= 'ₜ' || strings.ContainsRune("ᵢⱼᵣ", r):
		level = -1
	default:
		return r, 0
	}
	return []rune(norm.NFKC.String(string(r)))[0], level
}

func mathSymbol(r rune) (string, bool) {
	if s, ok := texMath[r]; ok || r < 'Α' || r > 'ω' {
		return s, ok
	}
	for name, letter := range greekLetters {
		if letter == r {
			return `\` + name, true
		}
	}
	return "", false
}

// escapeTeX makes text safe for pdflatex with amssymb. A character that it cannot set
// is shown by its code point, so that the document still compiles.
func escapeTeX(text string) string {
	var b strings.Builder
	var runes []rune
	for _, r := range oneLine(text) {
		if _, symbol := texMath[r]; symbol {
			runes = append(runes, r)
		} else {
			runes = append(runes, []rune(norm.NFD.String(string(r)))...)
		}
	}
	for i := 0; i < len(runes); i++ {
		r := runes[i]
		if _, level := script(r); level != 0 {
			b.WriteString(map[int]string{1: "${}^{", -1: "${}_{"}[level])
			for ; i < len(runes); i++ {
				plain, l := script(runes[i])
				if l != level {
					break
				}
				b.WriteString(strings.Replace(string(plain), "−", "-", 1))
			}
			i--
			b.WriteString("}$")
			continue
		}
		s, ok := texText[r]
		if symbol, isMath := mathSymbol(r); isMath {
			s = "$" + symbol + "$"
		} else if !ok && r < unicode.MaxASCII {
			s = string(r)
		} else if !ok {
			s = fmt.Sprintf("{[}U+%04X{]}", r)
		}
		for ; i+1 < len(runes) && texAccents[runes[i+1]] != ""; i++ {
			s = texAccents[runes[i+1]] + "{" + s + "}"
		}
		if r == '-' && i+1 < len(runes) && runes[i+1] == '-' {
			s += "{}" // two hyphens are not a dash
		}
		b.WriteString(s)
	}
	return b.String()
}
