// Package study is what the bifurc command computes, as a library: a model goes in, and tables and figures come out.
//
// [Open] gives a built-in model or one in a file, and [Define] a model written in Go. Each command is a function of the
// same name, whose options are its flags; messages call them by the flags' names. The [Result] holds the same tables
// as the command's. Nothing is printed, and no file is written.
//
// A computation that fails or is cancelled returns what it has, together with the error.
package study
