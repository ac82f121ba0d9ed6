package claims

import "testing"

// BenchmarkVerify checks the whole ledger, at both resolutions.
func BenchmarkVerify(b *testing.B) {
	all, _ := Ledger()
	for b.Loop() {
		if _, err := Verify(b.Context(), all, Settings{}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(len(all)), "claims")
}
