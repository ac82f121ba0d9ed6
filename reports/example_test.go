package reports_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/bifurc/bifurc/reports"
)

func Example() {
	t := reports.NewTable("special", reports.Text("kind"), reports.Float("sigma"), reports.Float("residual").Math(`\|f\|`))
	t.Add("branch", 1.0, nil)
	t.Add("fold", 0.98635588, 3.2e-13)
	t.Add("mark", 1.06, 1e-12)

	t, err := t.Filter("kind!=mark")
	if err != nil {
		log.Fatal(err)
	}
	if err := reports.Write(os.Stdout, reports.Style{Format: reports.LaTeX, Digits: 3}, t); err != nil {
		log.Fatal(err)
	}
	// Output:
	// % \usepackage{amssymb,booktabs,longtable}
	// \begin{tabular}{@{}lrr@{}}
	// \toprule
	// kind   &          $\sigma$ &              $\|f\|$ \\
	// \midrule
	// branch & $1.00\phantom{0}$ &                   -- \\
	// fold   &           $0.986$ & $3.20\times10^{-13}$ \\
	// \bottomrule
	// \end{tabular}
}

func ExampleGrid() {
	fig := reports.Grid(1, reports.Panel{
		X: reports.Axis{Label: "step"}, Y: reports.Axis{Label: "residual", Scale: reports.Log},
		Layers: []reports.Layer{reports.Curve{Label: "Newton", X: []float64{0, 1, 2, 3}, Y: []float64{1e-1, 1e-2, 1e-4, 1e-8}}},
	})
	var svg strings.Builder
	if err := fig.WriteSVG(&svg); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(svg.String(), ">Newton</text>"))
	// Output: true
}
