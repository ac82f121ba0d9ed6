//go:build slow

package claims

const withSlow = true
