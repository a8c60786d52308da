"""Reads and works the report, as its reader would."""
import math

from browser import BrowserCase
from streets import street
from support import PROJECT

STORM = PROJECT / "examples/storm/scenario.json"
PHONE = {"width": 360, "height": 740}


def one_too_large():
    scenario = street(pairs=2)
    scenario["radio"]["max_power_dbm"] = 0
    scenario["transfers"][1].update(size_mbit=1e5, release_s=2)
    return scenario


def licensed():
    """Two channels, a tracking antenna, and a different kind of limit at each tower."""
    scenario = street()
    scenario["radio"]["channels_ghz"] = [3.5, 3.52]
    scenario["nodes"][0]["antenna"] = {"tracking": True, "gain_dbi": 10, "beamwidth_deg": 40}
    limits = [{"limit_i_over_n_db": 20}, {"limit_dbm": -75, "extra_protection_db": 3},
              {"limit_dbuv_per_m": 70}]
    for tower, limit in zip(scenario["protected"], limits, strict=True):
        tower.update(limit)
    return scenario


def number(text):
    """The first word of a reading such as "12.5 dB"."""
    return float(text.split()[0])


def distance(point, box):
    x, y = point
    return math.hypot(max(box["left"] - x, 0, x - box["right"]),
                      max(box["top"] - y, 0, y - box["bottom"]))


class ReportCase(BrowserCase):
    def report(self, scenario, *options, status=0):
        plan = self.plan(scenario, "--report", "report.html", *options, status=status)
        self.open()
        return plan

    def texts(self, selector):
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".map((found) => found.textContent)", selector)

    def rows(self, selector):
        return self.script("return [...document.querySelectorAll(arguments[0] + ' tbody tr')]"
                           ".map((row) => [...row.cells].map((cell) => cell.textContent))",
                           selector)

    def box(self, selector):
        return self.script("return document.querySelector(arguments[0]).getBoundingClientRect()",
                           selector)

    def scrub(self, time_s):
        self.script("arguments[0].value = arguments[1];"
                    "arguments[0].dispatchEvent(new Event('input'))", self.find("#time"), time_s)

    def choose(self, transfer):
        self.find_all(".transfer")[self.texts(".transfer strong").index(transfer)].click()

    def terms(self):
        return dict(zip(self.texts("#story dt"), self.texts("#story dd"), strict=True))

    def readings(self):
        return dict(zip(self.texts(".strip .name span"), self.texts(".strip output"), strict=True))

    def ground_hides(self, link):
        return self.script("""
            const [ground, link] = ['.ground', arguments[0]].map((part) => (
                document.querySelector('#side-view ' + part)));
            return Array.from({length: 99}, (_, i) => link.getTotalLength() * (i + 1) / 100)
                .some((length) => ground.isPointInFill(link.getPointAtLength(length)))""", link)

    def labels(self):
        """By text: the label's box, and the point that its line starts from."""
        return self.script("""
            return Object.fromEntries([...document.querySelectorAll('.label')].map((label) => {
                const {x, y, width, height} = label.querySelector('rect').getBBox();
                const point = label.querySelector('path').getPointAtLength(0);
                return [label.textContent, {left: x, top: y, right: x + width, bottom: y + height,
                                            point: [point.x, point.y]}];
            }))""")
