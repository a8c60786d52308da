"""The page of the paper's figures."""
import itertools
import statistics

from browser import BrowserCase
from support import rows

STUDIES = range(7, 13)
NO_ROWS = "It has no rows to test this with."


def dbm(table, **wanted):
    return [float(row["interference_dbm"]) for row in table if wanted.items() <= row.items()]


def differences(first, second):
    return [one - other for one, other in zip(first, second, strict=True)]


class Reproduce(BrowserCase):
    def table(self, figure):
        return rows(self.read(f"figures/fig{figure}.csv"))

    def measured(self, figure):
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".map(item => item.textContent.replaceAll('\\u00a0', ' '))",
                           f"#fig{figure} .measured")

    def reproduce_without_studies(self):
        """A study file that is there already is run as it stands, and these take no time."""
        (self.folder / "figures").mkdir()
        for figure in STUDIES:
            self.write(f"figures/fig{figure}-quick.json",
                       {"skyferry": 1, "methods": ["auto"], "seeds": 2})
        self.run_command("reproduce", "--quick", "-o", "figures")

    def test_the_papers_figures(self):
        self.run_command("reproduce", "--quick", "-o", "figures")
        self.open("figures/index.html", width=1440)
        self.check_charts()
        self.check_claims_stand_beside_charts()
        self.check_measurements()

    def check_charts(self):
        charts = self.script("return Object.values(Chart.instances).map(chart => ["
                             "chart.scales.x.options.title.text, chart.scales.y.options.title.text,"
                             "chart.legend.legendItems.length])")
        self.assertEqual(len(charts), 20)
        for x_label, y_label, legend in charts:
            self.assertTrue(x_label and y_label and legend >= 2)
        self.assertEqual(*([round(value, 2) for value in dbm(self.table(8), method=method)]
                           for method in ["auto", "brute"]))

    def check_claims_stand_beside_charts(self):
        for figure in [4, 6, *STUDIES]:
            claims, charts = (self.find(f"#fig{figure} .{part}").rect
                              for part in ["claims", "panels"])
            self.assertLessEqual(claims["x"] + claims["width"], charts["x"])
            self.assertEqual(claims["y"], charts["y"])
            self.assertNotIn(NO_ROWS, self.measured(figure))

    def check_measurements(self):
        lead = differences(dbm(self.table(9), method="spacetime"),
                           dbm(self.table(9), method="paper"))
        self.assertIn(f"{statistics.mean(lead):.1f} dB less than spacetime", self.measured(9)[0])
        rise = differences(*(dbm(self.table(11), method="paper", size_mbit="5", transfers=count)
                             for count in ["19", "1"]))
        self.assertIn(f"{statistics.median(rise):.1f} dB for paper", self.measured(11)[0])
        gain = differences(*(dbm(self.table(12), method="paper", horizon_s="10", split=count)
                             for count in ["1", "16"]))
        self.assertIn(f"In 10 s, going from 1 to 16 pieces gains a median of "
                      f"{statistics.median(gain):.1f} dB", self.measured(12)[0])

    def test_claims_say_when_edited_studies_cannot_test_them(self):
        self.reproduce_without_studies()
        self.open("figures/index.html")
        for figure in STUDIES:
            self.assertEqual(set(self.measured(figure)), {NO_ROWS})

    def links_by_hop(self):
        """For each plan of Fig. 6 and each of its hops, the link's two ends in every slot."""
        plans = []
        for _, plan in itertools.groupby(self.table(6), lambda r: (r["horizon_s"], r["method"])):
            ends = [row for row in plan if row["role"] in ("sender", "receiver")]
            hops = {}
            for receiver, sender in zip(ends[::2], ends[1::2]):
                hops.setdefault(sender["node"], []).append(
                    [{"x": float(end["x_m"]), "y": float(end["y_m"])}
                     for end in (sender, receiver)])
            plans.append(list(hops.values()))
        return plans

    def test_routes_have_an_arrow_for_each_hop_and_are_to_scale(self):
        self.reproduce_without_studies()
        for width in [1440, 390]:
            self.open("figures/index.html", width=width)
            self.assertLessEqual(self.script("return document.documentElement.scrollWidth"), width)
            charts = self.script("""
                const perMetre = (axis) => axis.getPixelForValue(1) - axis.getPixelForValue(0);
                return [...document.querySelectorAll("#fig6 canvas")].map(Chart.getChart).map(
                    (chart) => [
                        chart.data.datasets.filter((set) => set.hopNumber).map((set) => set.data),
                        -perMetre(chart.scales.x) / perMetre(chart.scales.y)])""")
            self.assertEqual(len(charts), 4)
            for (arrows, aspect), hops in zip(charts, self.links_by_hop(), strict=True):
                self.assertAlmostEqual(aspect, 1, delta=0.05)
                for arrow, links in zip(arrows, hops, strict=True):
                    self.assertIn(arrow, links)
