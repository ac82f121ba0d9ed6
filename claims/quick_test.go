//go:build !slow

package claims

const withSlow = false
