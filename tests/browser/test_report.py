"""What the report shows, against the plan's own file and its schedule."""
import json
import math

from report_page import STORM, ReportCase, number, one_too_large
from streets import SHARED, loss_db, street
from support import CASES, DEMO, PROJECT, ferry, hops, rows, wall


def link(hop):
    return f'{hop["from"]} → {hop["to"]}'


class Report(ReportCase):
    def test_choosing_a_transfer_tells_its_story(self):
        plan = self.report(STORM)
        self.assertIn(f'{plan["interference_dbm"]:.2f} dBm worst interference, set by '
                      f'{plan["limited_by"][0]}', self.texts("#facts li"))
        for asked, planned in zip(json.loads(STORM.read_text())["transfers"], plan["transfers"]):
            self.choose(asked["id"])
            (piece,) = planned["pieces"]
            route = piece["hops"]
            self.assertEqual(self.texts(".route:not(.faded) .hand-over title"),
                             list(map(link, route)))
            self.assertEqual(self.texts(".route:not(.faded) .carry title"),
                             [f'Carried by {hop["from"]}' for hop in route
                              if hop["from"] not in ("clinic", "levee-camera")])
            self.assertEqual(len(self.find_all(".route.faded")), 2)
            table = self.rows("#hops")
            for i, hop in enumerate(route):
                (name, *_), (times, mbit, *_) = table[2 * i:2 * i + 2]
                self.assertEqual(name, f"{i + 1}{link(hop)}")
                start_s, end_s = map(float, times.split(" to "))
                self.assertAlmostEqual(start_s, hop["windows"][0][0], delta=0.051)
                self.assertAlmostEqual(end_s, hop["windows"][-1][1], delta=0.051)
                self.assertEqual(float(mbit), asked["size_mbit"])
            terms = self.terms()
            self.assertEqual(number(terms["Release"]), asked["release_s"])
            self.assertEqual(number(terms["Deadline"]), asked.get("deadline_s", 900))
            self.assertAlmostEqual(number(terms["Interference"]), max(
                hop.get("interference_dbm", plan["interference_dbm"]) for hop in route), places=2)

    def test_arrows_join_the_two_ends_at_the_hand_over(self):
        plan = self.report(ferry())
        for i, hop in enumerate(hops(plan)):
            self.find_all(".hop")[i].click()
            self.assertEqual(self.rows("#senders")[0][0], link(hop))
            start, tip = self.script(
                "return [...arguments[0].querySelectorAll('path')].map((path) => "
                "path.getPointAtLength(0)).map(({x, y}) => [x, y])", self.find_all(".hand-over")[i])
            labels = self.labels()
            self.assertLess(math.dist(start, labels[hop["from"]]["point"]), 0.5)
            self.assertLess(math.dist(tip, labels[hop["to"]]["point"]), 7.5)

    def test_scrubbing_follows_the_schedule(self):
        plan = self.report(STORM)
        schedule = rows(self.run_command(
            "export", STORM, "plan.json", "--format", "schedule").stdout)
        pictures = set()
        for row in schedule[::len(schedule) // 15]:
            self.scrub((float(row["start_s"]) + float(row["end_s"])) / 2)
            ((name, transfer, power_dbm, *_),) = self.rows("#senders")
            self.assertEqual((name, transfer), (f'{row["node"]} → {row["to"]}', row["transfer"]))
            self.assertAlmostEqual(float(power_dbm), float(row["power_dbm"]), delta=0.051)
            readings = self.readings()
            self.assertEqual(readings["Mode"], row["mode"])
            self.assertEqual(number(readings["Power"]), float(power_dbm))
            self.assertLess(number(readings["Interference"]), plan["interference_dbm"])
            pictures.add(self.script("return document.querySelector('#markers').toDataURL()"))
        self.assertGreater(len(pictures), 14)
        for time_s, delivered in [(0, 0), (900, 1040)]:
            self.scrub(time_s)
            self.assertEqual(self.find("#delivered").text, f"{delivered} of 1040 Mbit delivered")
            self.assertEqual(self.find("#link-title").text, "Nobody is sending")

    def test_simultaneous_senders_and_their_sum(self):
        scenario = street(pairs=5)
        plan = self.report(scenario, *SHARED)
        at = {site["id"]: site["position"] for site in scenario["nodes"] + scenario["protected"]}
        self.scrub(5.1)
        on_air = [hop for hop in hops(plan)
                  if any(start <= 5.1 < end for start, end in hop["windows"])]
        self.assertEqual((len(on_air), self.readings()["Senders"]), (5, "5"))
        self.assertEqual((len(self.rows("#senders")), len(self.rows("#protected"))), (3, 4))
        self.find("#link .more").click()
        self.find("#protected .more").click()
        senders = self.rows("#senders")
        self.assertCountEqual([name for name, *_ in senders], map(link, on_air))
        self.assertEqual(len(self.rows("#protected")), 5)
        for tower, _, now_dbm, peak_dbm in self.rows("#protected"):
            mw = sum(10 ** ((float(dbm) - loss_db(at[name.split()[0]], at[tower])) / 10)
                     for name, _, dbm, _ in senders)
            self.assertAlmostEqual(float(now_dbm), 10 * math.log10(mw), delta=0.11)
            self.assertLess(float(peak_dbm), plan["interference_dbm"] + 0.051)
        most_dbm = max(float(now_dbm) for _, _, now_dbm, _ in self.rows("#protected"))
        self.assertIn(f"Loudest now: {most_dbm:.1f} dBm, at tower", self.find("#loudest").text)
        self.find_all("#protected .name")[-1].click()
        self.assertEqual(self.readings()[f"At {tower}"], f"{peak_dbm} dBm")

    def test_the_side_view_shows_the_ridge(self):
        self.report(PROJECT / "examples/hills/scenario.json")
        self.assertTrue(self.find(".leaflet-ground-pane img").is_displayed())
        for time_s, hidden in [(100, True), (400, False)]:
            self.scrub(time_s)
            self.assertEqual(self.texts("#side-view .end"), ["courier", "village"])
            self.assertEqual(self.texts("#side-view .height")[1], "15 m above ground")
            self.assertEqual(self.ground_hides(".key-on-air"), hidden)

    def test_the_side_view_shows_a_wall(self):
        self.report(wall(), "--method", "direct")
        block, ground = self.box("#side-view .building"), self.box("#side-view .ground")
        self.assertAlmostEqual((ground["right"] - block["right"]) / ground["width"], 0.2, places=2)
        self.assertAlmostEqual(block["width"] / ground["width"], 0.1, places=2)
        self.assertAlmostEqual(self.box("#side-view .drop")["height"] / block["height"], 0.5, 2)
        self.assertEqual(self.texts("#side-view .caption"), [f"{math.hypot(500, 80):.0f} m apart"])

    def test_other_methods(self):
        plan = self.report(DEMO, "--compare")
        self.assertIn(["direct", f'{plan["direct_dbm"]:.2f} dBm',
                       f'+{plan["direct_dbm"] - plan["interference_dbm"]:.1f} dB'],
                      self.rows("#rivals"))

    def test_a_partial_plan_leads_with_what_is_left_out(self):
        self.report(one_too_large(), "--partial")
        self.assertEqual(self.texts("#facts li")[0], "100000 Mbit left out of a1b1")
        self.assertEqual(self.texts(".transfer .title")[0], "a1b1left out")
        self.assertEqual(self.texts(".stranded title"), ["a1 → b1"])

    def test_no_plan_opens_on_the_transfer_at_fault(self):
        scenario = one_too_large()
        scenario["transfers"][1]["id"] = "scan; north"
        plan = self.report(scenario, status=1)
        self.assertEqual(self.find("h1").text,
                         'No plan: "scan; north" cannot arrive in time even at full power.')
        self.assertIn(f'{plan["would_work"]["for_limited_by"]["size_mbit"]} Mbit',
                      self.find("#facts").text)
        self.assertEqual(self.texts("[aria-expanded=true] .title"), ["scan; northat fault"])
        self.assertEqual((self.texts(".stranded title"), self.find("#clock").text),
                         (["a1 → b1"], "2.00 s"))
        self.assertEqual(self.readings()["Direct link"], f"{-loss_db([0], [40]):.1f} dB")

    def test_a_scenario_without_positions_gets_a_diagram(self):
        plan = self.report(CASES / "three-transfers/scenario.json", "--split", "stream")
        self.assertIn("diagram", self.find("#map-credit").text)
        first = plan["transfers"][0]
        self.choose(first["id"])
        for button in self.find_all("#story .more:not([hidden])"):
            button.click()
        table = self.rows("#hops")
        mbit = {}
        for piece in first["pieces"]:
            for hop in piece["hops"]:
                mbit[link(hop)] = mbit.get(link(hop), 0) + piece["size_mbit"]
        self.assertEqual(len(table), 2 * len(mbit))
        for (name,), (_, shown, *_) in zip(table[::2], table[1::2]):
            self.assertAlmostEqual(float(shown) / mbit[name.lstrip("0123456789")], 1, places=2)

    def test_a_replan_starts_where_the_data_is(self):
        self.plan(ferry())
        self.run_command("replan", "scenario.json", "plan.json", "--at-s", 90, "-o", "new.json")
        self.run_command("report", "scenario.json", "new.json", "-o", "report.html")
        self.open()
        self.scrub(0)
        self.assertEqual(self.find("#clock").text, "90.0 s")
        self.assertEqual(self.texts(".hand-over title"), ["drone → b"])
        self.scrub(100)
        self.assertEqual(self.find("#delivered").text, "200 of 200 Mbit delivered")

    def test_a_replan_names_what_was_lost(self):
        self.plan(street(pairs=1))
        self.run_command("replan", "scenario.json", "plan.json", "--at-s", 0, "--lost", "r0",
                         "-o", "new.json")
        self.run_command("report", "scenario.json", "new.json", "-o", "report.html")
        self.open()
        self.assertIn("A replan from 0 s, without r0", self.texts("#facts li"))

    def test_ids_stay_text(self):
        name = "</script><b>x"
        scenario = ferry()
        scenario["nodes"][1]["id"] = name
        scenario["protected"][0]["id"] = "<!--<script>"
        scenario["transfers"][0]["id"] = "<img src=x>{{data}}"
        self.report(scenario, "--compare")
        self.assertEqual(self.rows("#senders")[0][:2], [f"a → {name}", "<img src=x>{{data}}"])
        self.assertLessEqual({name, "<!--<script>"}, set(self.labels()))
        self.find("#protected .name").click()
        self.assertEqual(self.find_all("b, img[src='x']"), [])
