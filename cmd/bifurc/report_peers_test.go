//go:build peers && unix

package main

import (
	"context"
	"encoding/json"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

const awkwardText = `=a_b 50% & <c> "d" #1 {e} \f $g^~ [h] </script>`

func inDir(dir, name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = dir
	return cmd
}

func smallDiagram(t *testing.T) (dir string) {
	dir = t.TempDir()
	mustRun(t, bifurcIn(dir, append(strings.Fields(resumable["diagram"]), "--out", "run")...))
	return dir
}

// typeset compiles report.tex, twice for the sake of long tables, and returns the text of the pages.
func typeset(t *testing.T, dir string) string {
	mustRun(t, inDir(dir, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"))
	log := mustRun(t, inDir(dir, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"))
	if strings.Contains(log, `Overfull \hbox`) || strings.Contains(log, "Missing character") {
		t.Errorf("something does not fit the page:\n%s", log)
	}
	return strings.Join(strings.Fields(mustRun(t, inDir(dir, "pdftotext", "-layout", "report.pdf", "-"))), " ")
}

func TestReportCompilesWithPDFLaTeX(t *testing.T) {
	dir := smallDiagram(t)
	mustRun(t, bifurcIn(dir, "report", "run", "--out", "all"))
	if text := typeset(t, filepath.Join(dir, "all")); !strings.Contains(text, "stripes") || !strings.Contains(text, "1.0053822") {
		t.Errorf("the pages read: %s", text)
	}
	if text := mustRun(t, inDir(dir, "pdftotext", "run/diagram.pdf", "-")); !strings.Contains(text, "σ") {
		t.Errorf("the figure reads: %s", text)
	}

	mustRun(t, bifurcIn(dir, "toy", "--set", "name="+awkwardText+" φ₁ ⋉ é 語", "--out", "toy"))
	mustRun(t, bifurcIn(dir, "report", "toy", "--table", "input", "--caption", awkwardText, "--out", "awkward"))
	// The standard font draws _ as a rule, and ^ and ~ as accents.
	text := typeset(t, filepath.Join(dir, "awkward"))
	for _, want := range []string{`50% & <c> "d" #1 {e}`, `[h] </script>`} {
		if n := strings.Count(strings.ReplaceAll(text, " ", ""), strings.ReplaceAll(want, " ", "")); n != 3 {
			t.Errorf("%s is in %d of the methods, the caption and the cell: %s", want, n, text)
		}
	}
}

// pageProbe clicks where the drawing has the end of the last solid line, and reports what the page then shows.
const pageProbe = `<script>
addEventListener("load", async () => {
  const line = [...document.querySelectorAll("#diagram path")].filter(p => p.style.strokeWidth == 1.7)[2];
  const at = line.getPointAtLength(line.getTotalLength()).matrixTransform(line.getScreenCTM());
  const image = document.getElementById("pattern"), before = image.src;
  document.elementFromPoint(at.x, at.y).dispatchEvent(new MouseEvent("click", {clientX: at.x, clientY: at.y, bubbles: true}));
  await image.decode();
  const probe = document.body.appendChild(document.createElement("output"));
  probe.textContent = JSON.stringify({
    Name: document.getElementById("name").textContent, Changed: image.src !== before, Pixels: image.naturalWidth,
    Eigenvalues: document.querySelectorAll("#spectrum circle").length, Fetched: performance.getEntriesByType("resource").length,
    Text: document.body.innerText,
  });
});
</script></body>`

// probePage opens a page from a file with a script added, and decodes the JSON that the script puts in an output element.
func probePage[T any](t *testing.T, page, probe string, got *T) {
	path := filepath.Join(t.TempDir(), "alone.html")
	if err := os.WriteFile(path, []byte(strings.Replace(page, "</body>", probe, 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir=" + t.TempDir(),
		"--window-size=1300,1000", "--virtual-time-budget=10000", "--dump-dom", "file://" + path,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium will not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, "chromium", args...).Output()
	m := regexp.MustCompile(`(?s)<output>(.*)</output>`).FindSubmatch(dom)
	if m == nil {
		t.Fatalf("the page's script did not finish (%v)", err)
	}
	if err := json.Unmarshal([]byte(html.UnescapeString(string(m[1]))), got); err != nil {
		t.Fatal(err)
	}
}

func TestPageWorksOfflineInChromium(t *testing.T) {
	dir := smallDiagram(t)
	page := mustRun(t, bifurcIn(dir, "report", "run", "--html", "--table", "branches", "--caption", awkwardText))
	var got struct {
		Name, Text                   string
		Changed                      bool
		Pixels, Eigenvalues, Fetched int
	}
	probePage(t, page, pageProbe, &got)
	// There the spots lose their stability.
	if !strings.HasPrefix(got.Name, "spots at sigma = 1.005382") || !got.Changed || got.Pixels < 16 || got.Eigenvalues == 0 || got.Fetched > 0 {
		t.Errorf("after the click: %+v", got)
	}
	if !strings.Contains(got.Text, awkwardText) {
		t.Errorf("the caption is lost from %s", got.Text)
	}
}

func TestCompletionInEachShell(t *testing.T) {
	// Zsh completes only at a terminal, so its own functions are replaced by ones that print.
	for shell, script := range map[string]string{
		"bash": `source <(bifurc completion bash); COMP_LINE='bifurc diagram --set thr' COMP_POINT=24; _bifurc; echo "${COMPREPLY[@]}"`,
		"fish": `bifurc completion fish | source; complete -C 'bifurc diagram --set thr'`,
		"zsh":  `compdef() { }; compadd() { echo $@[-1]; }; source <(bifurc completion zsh); words=(bifurc diagram --set thr) CURRENT=4; _bifurc`,
	} {
		cmd := exec.Command(shell, "-c", script)
		cmd.Env = append(os.Environ(), "HOME="+t.TempDir())
		if got := strings.TrimSpace(mustRun(t, cmd)); got != "threshold=" {
			t.Errorf("%s offers %q", shell, got)
		}
	}
}
