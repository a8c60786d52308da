"""The page of the paper's figures."""
from browser import BrowserCase
from support import rows


class Reproduce(BrowserCase):
    def test_the_papers_figures(self):
        self.run_command("reproduce", "--quick", "-o", "figures")
        self.open("figures/index.html")
        charts = self.script("return Object.values(Chart.instances).map(chart => ["
                             "chart.scales.x.options.title.text, chart.scales.y.options.title.text,"
                             "chart.legend.legendItems.length])")
        self.assertEqual(len(charts), 20)
        for x_label, y_label, legend in charts:
            self.assertTrue(x_label and y_label and legend >= 2)
        table = rows(self.read("figures/fig8.csv"))
        self.assertEqual(*([round(float(row["interference_dbm"]), 2) for row in table
                            if row["method"] == method] for method in ["auto", "brute"]))
