"""The page of an audit."""
from browser import BrowserCase
from support import ferry

MAST = "<img src=x>"


class AuditPage(BrowserCase):
    def test_it_keeps_the_measured_apart_and_sets_planned_beside_flown(self):
        scenario = ferry(start_utc="2026-03-14T12:00:00Z")
        scenario["protected"][0]["id"] = MAST
        level_dbm = self.dbm(scenario, "--power", "scheduled")
        self.write("log.csv", "time_s,x_m,y_m,height_m\n25,0,0,40\n125,1000,0,40\n")
        self.run_command("audit", "scenario.json", "plan.json", "--flown", "drone=log.csv",
                         "--report", "report.html", status=1)
        self.open()
        self.assertEqual([heading.text for heading in self.find_all("h2")][:3],
                         ["Measured", "Modelled: at the protected nodes", "Modelled: what arrived"])
        measured, towers, excesses, _ = (table.text for table in self.find_all("main table"))
        self.assertIn("drone logged, 25.0 s late", measured)
        self.assertIn("Peak, planned Peak, flown", towers)
        self.assertIn(f"{MAST} dBm {level_dbm:.1f} {level_dbm:.1f}", towers)
        self.assertRegex(excesses, r"12:01:\d\d.* drone")
        self.assertEqual((len(self.find_all("canvas")), self.find_all("img")), (1, []))

    def test_the_report_of_a_plan_that_fails_says_so(self):
        scenario = ferry()
        self.plan(scenario, "--power", "scheduled")
        scenario["nodes"][1]["start_s"] = 25
        self.run_command("report", self.scenario_path(scenario), "plan.json", "-o", "report.html",
                         status=1)
        self.open()
        self.assertEqual(self.find("#headline").text, "This plan fails its check.")
        self.assertIn("too few bits", self.find("#facts").text)
