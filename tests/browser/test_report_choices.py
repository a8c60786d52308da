"""Choosing transfers, hops and protected nodes, on every kind of plan."""
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from report_page import STORM, ReportCase, distance, licensed, one_too_large
from streets import SHARED, street
from support import CASES, PROJECT, ferry, hops

LOW = {"width": 1366, "height": 657}
PHONE = {"width": 390, "height": 844}

# Every transfer after every other, and every protected node, at several times. Returns the faults.
CHOOSE_ALL = """
    const all = (selector) => [...document.querySelectorAll(selector)];
    const slider = document.querySelector('#time');
    const faults = [];
    const scrub = (share) => {
        slider.value = +slider.min + share * (slider.max - slider.min);
        slider.dispatchEvent(new Event('input'));
        const shown = all('#verdict, #panel, #timeline, #link, #labels').map((x) => x.textContent);
        faults.push(...shown.join().match(/NaN|undefined|null|Infinity/g) ?? []);
    };
    const open = (button) => {
        if (button.ariaExpanded !== 'true') button.click();
        if (!button.parentNode.querySelector('#story')) faults.push(button.textContent);
    };
    all('#panel .more[aria-expanded=false]:not([hidden])').forEach((button) => button.click());
    for (const transfer of all('.transfer')) {
        for (const before of all('.transfer').slice(0, 4)) [before, transfer].forEach(open);
        [0, 0.45, 1].forEach(scrub);
        for (const tower of all('#protected .name')) {
            tower.click();
            if (!all('.label').some((label) => label.textContent === tower.textContent))
                faults.push(tower.textContent);
            [0.3, 0.6].forEach(scrub);
        }
    }
    return faults;"""


class Choices(ReportCase):
    def choose_all(self):
        self.assertEqual(self.script(CHOOSE_ALL), [])

    def escape(self):
        ActionChains(self.browser).send_keys(Keys.ESCAPE).perform()

    def assert_uncovered(self, selector):
        self.assertTrue(self.script("""
            const found = document.querySelector(arguments[0]);
            const {x, y, width, height} = found.getBoundingClientRect();
            return [y + 2, y + height - 2].every((at) => (
                found.contains(document.elementFromPoint(x + width / 10, at))))""", selector),
                        selector)

    def test_the_demo(self):
        self.report(STORM, "--confidence", 0.95)
        self.choose_all()
        self.open(**LOW)
        tower = self.texts("#protected .name")[0]
        self.assertIn(tower, self.find("#facts").text)
        self.assertIn(f'"{tower}"', self.done.stdout)
        widths = [bar.size["width"] for bar in self.find_all(".meter .fill")]
        self.assertEqual(widths, sorted(widths, reverse=True))
        self.choose("line-photos")
        for selector in ["#protected tbody tr", ".strip:has(.interference)"]:
            self.assert_uncovered(selector)
        self.open(**PHONE)
        self.choose("line-photos")
        for time_s in [255, *range(0, 901, 100)]:
            self.scrub(time_s)
            labels = self.labels().values()
            self.assertGreater(min(distance(a["point"], b) for a in labels for b in labels), 5)

    def test_a_shared_plan(self):
        self.report(street(pairs=6), *SHARED)
        self.choose_all()
        self.open(width=1366, height=768)
        self.scrub(5.1)
        boxes = [self.box(selector) for selector in ["#map", "#play", "#side-view"]]
        self.find("#link .more").click()
        self.assertEqual(len(self.rows("#senders")), 6)
        self.assertEqual([self.box(selector) for selector in ["#map", "#play", "#side-view"]],
                         boxes)
        self.assertNotIn("limit", self.find("#protected").text + self.find("#timeline").text)

    def test_a_partial_plan_gives_the_reason_and_the_remedy(self):
        reason = self.plan(one_too_large(), status=1)["reason"]
        self.report(one_too_large(), "--partial")
        for clause in reason.split("; "):
            self.assertIn(clause.lower(), self.find("#facts").text.lower())
        self.choose_all()

    def test_an_impossible_plan(self):
        self.report(one_too_large(), status=1)
        self.choose_all()

    def test_a_plan_that_ran_out_of_time_blames_no_one(self):
        plan = self.report(CASES / "nine-transfers-a/scenario.json", "--limit-dbm", -85.4,
                           "--time-limit-s", 1e-6, status=1)
        self.assertEqual((plan["status"], bool(plan["limited_by"])), ("unknown", True))
        self.assertEqual(self.find_all(".transfer .badge, .stranded, #story"), [])
        self.choose_all()

    def test_a_plan_that_fails_its_audit(self):
        scenario = ferry()
        self.plan(scenario, "--power", "scheduled")
        scenario["nodes"][1]["start_s"] = 25
        for command, flag in [("audit", "--report"), ("report", "-o")]:
            self.run_command(command, self.scenario_path(scenario), "plan.json", flag,
                             "report.html", status=1)
            self.open()
            self.choose_all()

    def test_each_node_has_its_own_figures_as_in_the_audit(self):
        plan = self.report(licensed())
        self.run_command("audit", "scenario.json", "plan.json", "--report", "audit.html")
        self.open("audit.html")
        audited = {name: rest for name, *rest in self.rows("table:first-of-type")}
        self.open()
        table = self.rows("#protected")
        for (name, _, _, peak), (remark,) in zip(table[::2], table[1::2], strict=True):
            unit, limit, audited_peak, _ = audited[name]
            self.assertEqual(peak, audited_peak)
            self.assertIn(f"limit {float(limit):g} {unit}; headroom ", remark)
            self.assertAlmostEqual(float(remark.split()[-2]), float(limit) - float(peak),
                                   delta=0.11)
            self.find_all("#protected .name")[self.texts("#protected .name").index(name)].click()
            self.assertEqual(self.readings()[f"At {name}"], f"{peak} {unit}")
        self.assertIn(f'{plan["headroom_db"]:.2f} dB headroom, at {table[0][0]}',
                      self.texts("#facts li"))
        self.choose("a0b0")
        channel = str(hops(plan)[0]["channel_ghz"])
        self.assertEqual((self.rows("#hops")[0][-1], self.rows("#senders")[0][-1]),
                         (f"{channel} GHz", channel))
        self.assertIn("tracking antenna", self.texts("#legend li"))
        self.choose_all()

    def test_a_chosen_node_stays_chosen_until_escape(self):
        scenario = ferry()
        scenario["protected"].append({"id": "far", "position": [-9000, 9000, 20]})
        self.report(scenario)
        self.assertNotIn("far", self.labels())
        clocks = []
        for _ in range(2):
            self.scrub(50)
            self.find_all("#protected .name")[1].click()
            self.assertIn("far", self.labels())
            clocks.append(self.find("#clock").text)
        self.assertEqual(clocks[0], clocks[1])
        self.find("#layers summary").click()
        self.escape()
        self.assertEqual(self.find_all("#layers[open]"), [])
        self.assertIn("At far", self.readings())
        self.escape()
        self.assertNotIn("At far", self.readings())
        self.find_all(".label.number text")[self.texts(".label.number").index("2")].click()
        self.assertEqual(self.rows("#senders")[0][0], "drone → b")

    def test_an_empty_search_says_so(self):
        self.report(street(pairs=12, mbit=10), "--method", "direct")
        self.find("#transfers input").send_keys("nobody")
        self.assertIn("No transfer or node", self.find("#transfers").text)

    def test_the_side_view_offers_the_direct_link(self):
        self.report(PROJECT / "examples/hills/scenario.json")
        self.find("#side-view input").click()
        self.assertEqual(" → ".join(self.texts("#side-view .end")), self.find(".ends").text)
        self.assertTrue(self.ground_hides(".quiet-link"))
