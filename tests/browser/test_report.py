"""The report of a plan."""
import re

from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

from browser import BrowserCase
from support import CASES, DEMO, ferry, hops, rows


class Report(BrowserCase):
    def report(self, scenario, *options, status=0):
        plan = self.plan(scenario, "--report", "report.html", *options, status=status)
        self.open()
        return plan

    def scrub(self, time_s):
        self.script("arguments[0].value = arguments[1];"
                    "arguments[0].dispatchEvent(new Event('input'))", self.find("#time"), time_s)

    def test_numbers_and_active_link_follow_the_plan(self):
        plan = self.report(DEMO, "--compare")
        self.assertIn(f'{plan["interference_dbm"]:.2f} dBm', self.find("#verdict").text)
        self.assertIn(f'direct {plan["direct_dbm"]:.2f} dBm', self.find("#rival-section").text)
        schedule = rows(self.run_command(
            "export", DEMO, "plan.json", "--format", "schedule").stdout)
        pictures = set()
        for row in schedule[::len(schedule) // 12]:
            self.scrub((float(row["start_s"]) + float(row["end_s"])) / 2)
            link, power = re.match(r"(.*): crop-scan at (\S+) dBm", self.find("#now").text).groups()
            self.assertEqual(link, f'{row["node"]} → {row["to"]}')
            self.assertAlmostEqual(float(power), float(row["power_dbm"]), delta=0.06)
            pictures.add(self.script("return document.querySelector('.live').toDataURL()"))
        self.assertGreater(len(pictures), 10)
        self.scrub(hops(plan)[0]["windows"][0][1])
        self.assertIn(f'Held, in Mbit: {hops(plan)[0]["to"]} 800.', self.find("#holders").text)
        self.scrub(720)
        self.assertIn("Delivered: 800 of 800 Mbit", self.find("#holders").text)
        self.assertEqual(self.script("return document.querySelector('.lanes .cursor')"
                                     ".style.getPropertyValue('--share')"), "1")

    def test_keyboard_and_phone_width(self):
        self.report(DEMO)
        self.open(width=360)
        self.assertLessEqual(self.script("return document.documentElement.scrollWidth"), 360)
        self.find("#time").send_keys(Keys.END)
        self.assertEqual(self.find("#clock").text, "720.0 s")
        self.find("#play").send_keys(Keys.ENTER)
        WebDriverWait(self.browser, 30).until(
            lambda _: 0 < float(self.find("#clock").text[:-2]) < 700)
        self.find("#play").send_keys(Keys.SPACE)
        self.assertEqual(self.find("#play").text, "Play")

    def test_ids_stay_text(self):
        name = "</script><b>x"
        scenario = ferry()
        scenario["nodes"][1]["id"] = name
        scenario["protected"][0]["id"] = "<!--<script>"
        scenario["transfers"][0]["id"] = "<img src=x>{{data}}"
        self.report(scenario, "--compare")
        self.assertIn(f"a → {name}: <img src=x>", self.find("#now").text)
        self.assertEqual(self.browser.find_elements(By.CSS_SELECTOR, "b, img[src='x']"), [])

    def test_links_get_everything_but_the_map(self):
        self.report(CASES / "three-transfers/scenario.json", "--split", "stream")
        self.assertFalse(self.find("#map").is_displayed())
        self.assertEqual(len(self.browser.find_elements(By.CSS_SELECTOR, "#charts canvas")), 3)
        self.scrub(20)
        self.assertIn("Delivered: 150 of 150", self.find("#holders").text)

    def test_no_plan_shows_why(self):
        plan = self.report(CASES / "impossible/scenario.json", status=1)
        self.assertIn("even at full power", self.find("h1").text)
        self.assertIn(f'{plan["would_work"]["size_mbit"]} Mbit', self.find("#figures").text)
        self.assertTrue(self.find("#why canvas").is_displayed())

    def test_a_replan_starts_where_the_data_is(self):
        self.plan(ferry())
        self.run_command("replan", "scenario.json", "plan.json", "--at-s", 90, "-o", "new.json")
        self.run_command("report", "scenario.json", "new.json", "-o", "report.html")
        self.open()
        self.assertEqual(self.find("#clock").text, "90.0 s")
        self.assertNotIn(" a ", self.find("#holders").text)

    def test_a_large_fleet_stays_small(self):
        self.run_command("generate", "--drones", 200, "--transfers", 100, "--side-m", 1500,
                         "--horizon-s", 200, "--towers", 20, "-o", "big.json")
        self.report("big.json", "--time-limit-s", 5)
        self.assertLess((self.folder / "report.html").stat().st_size, 10e6)
        self.scrub(200)
        self.assertIn("Delivered: 5000 of 5000", self.find("#holders").text)
