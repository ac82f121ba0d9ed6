#!/bin/sh
# Computes, checks and typesets the article. It needs bifurc, pdflatex and bibtex, and leaves article.pdf here.
set -eu
cd "$(dirname "$0")"
run() { name=$1; shift; bifurc diagram "$@" --out "made/$name" --force --quiet >/dev/null; }

run neuron neuron.ode --cycles
run faster neuron.ode --cycles --set phi=0.1
run patterns patterns.pde --depth 1

for figure in figure-*.toml; do bifurc plot "$figure"; done

bifurc report made/neuron --table special --join branches --digits 6 --format latex \
	--columns 'name=branch,kind,I_app,V=$\max V$,period' --label tab:neuron \
	--caption-latex 'The bifurcations of Fig.~\ref{fig:neuron}, with $V$ in mV and the period in ms.' >made/table-neuron.tex
bifurc report made/patterns --table special --join branches --where 'branch>0' --digits 5 --format latex \
	--columns 'name=pattern,isotropy,kind,r,rms_u,multiplicity,unstable_before=before,unstable_after=after' --label tab:patterns \
	--caption-latex 'The bifurcations of the patterns of Eq.~(\ref{eq:patterns}), with the numbers of unstable modes before and after.' >made/table-patterns.tex

bifurc report made/neuron --digits 5 >made/numbers.tex \
	--macro 'onsetCurrent=special.I_app[branch=0,kind=fold,I_app>0]' \
	--macro 'hopfCurrent=special.I_app[kind=hopf]' \
	--macro 'lastCurrent=special.I_app[branch=1,kind=fold]'
bifurc report made/patterns --digits 3 >>made/numbers.tex --macro 'hexagonFold=special.r[kind=fold,unstable_after=0]'

for name in neuron patterns; do
	bifurc report "made/$name" --methods --format latex >"made/methods-$name.tex"
done
# Both runs cite some of the same works, and BibTeX wants each once.
for name in neuron patterns; do bifurc report "made/$name" --references; echo; done |
	awk -v RS= '!seen[$0]++ { print $0 "\n" }' >made/references.bib

bifurc verify claims.toml --strict --quiet

compile() { pdflatex -interaction=nonstopmode -halt-on-error article.tex >/dev/null || { tail -n 30 article.log; exit 1; }; }
compile
bibtex -terse article
compile
compile
echo "Wrote article.pdf."
