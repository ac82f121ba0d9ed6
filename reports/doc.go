// Package reports writes tables and draws figures.
//
// A [Table] has typed columns. It can be filtered, sorted and joined, and written as
// text, CSV, JSON, Markdown or booktabs LaTeX. CSV and JSON keep every digit.
//
// A [Figure] is rows of panels in one house style, written as SVG, PDF, PNG or PGF.
// The same figure always gives the same bytes.
//
// Names, captions and labels are text in every format: they are escaped, never interpreted.
// Only a [Formula], a heading given by [Column.Math] and a table's CaptionTeX are passed to LaTeX as they are.
package reports
