//go:build peers && unix

package main

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
)

// probeTools lets a probe choose from a menu by an option's text, and click where a path is drawn.
const probeTools = `<script>
const element = id => document.getElementById(id), wait = ms => new Promise(done => setTimeout(done, ms));
function choose(id, text) {
  element(id).value = [...element(id).options].find(o => o.textContent === text).value;
  element(id).dispatchEvent(new Event("change"));
}
function clickOn(path, part) {
  const at = path.getPointAtLength(part * path.getTotalLength()).matrixTransform(path.getScreenCTM());
  document.elementFromPoint(at.x, at.y).dispatchEvent(new MouseEvent("click", {clientX: at.x, clientY: at.y, bubbles: true}));
}
const report = result => document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(result);
`

const cycleProbe = probeTools + `addEventListener("load", () => {
  const first = element("y").selectedOptions[0].textContent, ownText = element("own").textContent;
  choose("y", "period");
  element("logy").click();
  const label = document.querySelector("#chosen .y-label").textContent, hidden = element("own").offsetHeight === 0;
  clickOn([...document.querySelectorAll("#chosen path")].findLast(p => p.getTotalLength() > 0), 1);
  const name = element("name").textContent, values = points[chosen].orbit.map(s => s.values);
  const closed = document.querySelector("#orbit path"), gap = closed.getPointAtLength(0).x - closed.getPointAtLength(closed.getTotalLength()).x;
  choose("orbit-x", "time");
  const across = document.querySelector("#orbit .x-label").textContent;
  choose("y", first);
  element("logy").click();
  report({First: first, Own: ownText, Label: label, Hidden: hidden, Name: name, Orbit: values, Gap: gap, Across: across,
    Multipliers: element("values").textContent, Back: element("own").offsetHeight > 0});
});
</script></body>`

// The cycles have the radius √Δ and the period 2π/(1 + Δ).
func TestPageShowsChosenAxesAndOrbits(t *testing.T) {
	dir := t.TempDir()
	saveText(t, filepath.Join(dir, "hopf.ode"), "par Delta=-0.5\nr=V^2+w^2\nV'=Delta*V-(1+r)*w-V*r\nw'=Delta*w+(1+r)*V-w*r\n")
	mustRun(t, bifurcIn(dir, "diagram", "hopf.ode", "--range=-0.5:1", "--cycles", "--max-step", "0.2", "--out", "run"))
	var got struct {
		First, Own, Label, Name, Across, Multipliers string
		Hidden, Back                                 bool
		Gap                                          float64
		Orbit                                        [][]float64
	}
	probePage(t, mustRun(t, bifurcIn(dir, "report", "run", "--html")), cycleProbe, &got)
	if got.First != "V" || strings.Contains(got.Own, "rms") || got.Label != "period" || !got.Hidden || !got.Back || got.Across != "time" {
		t.Errorf("the controls did not act: %+v", got)
	}
	if got.Name != "cycles at Delta = 1" || math.Abs(got.Gap) > 0.1 || !strings.HasPrefix(got.Multipliers, "Multipliers: ") || len(got.Orbit) != 3 {
		t.Fatalf("after the click: %+v", got)
	}
	for i, v := range got.Orbit[1] {
		if radius := math.Hypot(v, got.Orbit[2][i]); math.Abs(radius-1) > 1e-3 {
			t.Fatalf("the orbit has the radius %g", radius)
		}
	}
	if period := got.Orbit[0][len(got.Orbit[0])-1]; math.Abs(period-math.Pi) > 1e-3 {
		t.Errorf("the orbit lasts %g", period)
	}
}

const waveProbe = probeTools + `addEventListener("load", async () => {
  const shape = () => document.querySelector("#graph path").getAttribute("d");
  show(0);
  const still = element("play").hidden;
  choose("y", "period");
  clickOn([...document.querySelectorAll("#chosen path")].findLast(p => p.getTotalLength() > 0), 1);
  const before = shape();
  await wait(400);
  element("play").click();
  const after = shape();
  await wait(400);
  report({Still: still, Name: element("name").textContent, Moved: after !== before, Paused: shape() === after});
});
</script></body>`

func TestPageShowsTheMotionOfAWave(t *testing.T) {
	dir := t.TempDir()
	saveText(t, filepath.Join(dir, "waves.pde"), readText(t, "../../examples/waves.pde"))
	mustRun(t, bifurcIn(dir, "diagram", "waves.pde", "--cycles", "--depth", "1", "--max-step", "0.3", "--out", "run"))
	var got struct {
		Name                 string
		Still, Moved, Paused bool
	}
	probePage(t, mustRun(t, bifurcIn(dir, "report", "run", "--html")), waveProbe, &got)
	if !got.Still || !strings.Contains(got.Name, "waves") || !got.Moved || !got.Paused {
		t.Errorf("after the click: %+v", got)
	}
}
