package slurm

import (
	"os/exec"
	"slices"
	"testing"
)

func TestOptions(t *testing.T) {
	for text, want := range map[string][]string{
		"--time=10":                    {"--time=10"},
		" -p short --mem 2G --requeue": {"-p", "short", "--mem", "2G", "--requeue"},
		"--comment=a b; $c --nice=-5":  {"--comment=a b; $c", "--nice=-5"},
		"short":                        nil,
		"":                             nil,
		"--time=1 --array=1-3":         nil,
	} {
		if got, err := Options(text); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("Options(%q) = %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestQuotedTextReachesAProgramUnchanged(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip(err)
	}
	const text = "it's \"$HOME\" `date` $(date) *; \\ &\n#"
	if got, err := exec.Command("sh", "-c", "printf %s "+Quote(text)).Output(); string(got) != text {
		t.Errorf("got %q, %v", got, err)
	}
}
