"""Where the report puts things, and working it by keyboard."""
import itertools
import json

from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

from report_page import PHONE, STORM, ReportCase, distance, number
from support import CASES, ferry


class Layout(ReportCase):
    def assert_in_view(self, selector):
        box, (width, height) = self.box(selector), self.script("return [innerWidth, innerHeight]")
        # A page scrolls by whole pixels.
        self.assertTrue(0 <= box["top"] < round(box["bottom"]) <= height, selector)
        self.assertTrue(0 <= box["left"] < box["right"] <= width, selector)

    def assert_labels_are_clear(self, ends):
        labels = self.labels()
        self.assertLessEqual(set(ends), set(labels))
        for a, b in itertools.combinations(labels.values(), 2):
            self.assertTrue(a["right"] <= b["left"] or b["right"] <= a["left"]
                            or a["bottom"] <= b["top"] or b["bottom"] <= a["top"])
            self.assertLessEqual(distance(a["point"], a) + distance(b["point"], b),
                                 distance(a["point"], b) + distance(b["point"], a) + 0.3)

    def test_a_laptop_shows_it_all_and_a_phone_the_map(self):
        self.report(STORM)
        self.choose("line-photos")
        for selector in ["#verdict", "#map", "#legend", "#transfers", "#time", "#timeline",
                         ".strip:last-child", "#side-view"]:
            self.assert_in_view(selector)
        self.assertEqual(self.script("const page = document.documentElement;"
                                     "return [page.scrollWidth, page.scrollHeight]"), [1440, 900])
        self.assertGreater(self.box("#map")["width"] * self.box("#map")["height"], 1440 * 900 / 3)
        self.assertLess(self.box("#verdict")["height"], 70)
        self.open(**PHONE)
        self.assertLessEqual(self.script("return document.documentElement.scrollWidth"), 360)
        for selector in ["#verdict", "#map", "#time"]:
            self.assert_in_view(selector)
        self.script("arguments[0].scrollIntoView(false)", self.find("#timeline"))
        for selector in ["#map", "#timeline"]:
            self.assert_in_view(selector)

    def test_sources_and_sinks_are_labelled_and_never_swapped(self):
        self.report(STORM)
        for size in [{}, PHONE]:
            self.open(**size)
            for time_s in range(0, 901, 45):
                self.scrub(time_s)
                self.assert_labels_are_clear(["inspector", "levee-camera", "clinic", "hospital"])

    def test_two_ends_side_by_side_keep_their_own_sides(self):
        scenario = ferry()
        scenario["nodes"][2]["position"] = [12, 0, 2]
        self.report(scenario)
        labels = self.labels()
        self.assertLess(labels["a"]["left"], labels["b"]["left"])
        self.assert_labels_are_clear("ab")

    def test_a_town_lists_a_few_and_finds_the_rest(self):
        town = CASES / "town/scenario.json"
        self.report(town, "--split", "stream")
        transfers = json.loads(town.read_text())["transfers"]
        self.assert_labels_are_clear([end for t in transfers for end in [t["from"], *t["to"]]])
        self.assertEqual(len(self.find_all(".rows > :not([hidden])")), 5)
        self.find("#transfers input").send_keys("SENSOR17", Keys.TAB, Keys.ENTER)
        self.assertEqual(self.texts("[aria-expanded=true] strong"), ["t17"])
        self.assert_labels_are_clear(["sensor17"])

    def test_a_large_fleet_stays_small(self):
        self.run_command("generate", "--drones", 200, "--transfers", 100, "--side-m", 1500,
                         "--horizon-s", 200, "--towers", 20, "-o", "big.json")
        self.report("big.json", "--time-limit-s", 5)
        self.assertLess((self.folder / "report.html").stat().st_size, 10e6)
        self.assertFalse(self.find("[name=flights]").is_selected())
        self.scrub(200)
        self.assertEqual(self.find("#delivered").text, "5000 of 5000 Mbit delivered")

    def tab_to(self, selector):
        for _ in range(40):
            ActionChains(self.browser).send_keys(Keys.TAB).perform()
            if self.script("return document.activeElement.matches(arguments[0])", selector):
                return self.browser.switch_to.active_element
        self.fail(f"Tab does not reach {selector}")

    def test_keyboard(self):
        self.report(STORM)
        self.assertEqual(self.texts("#speed option"),
                         ["1×", "2×", "5×", "10×", "20×", "50×", "100×"])
        self.tab_to("#facts button").send_keys(Keys.ENTER)
        self.assertIn("Power is scheduled", self.find("#details").text)
        self.browser.switch_to.active_element.send_keys(Keys.ESCAPE)
        slider = self.tab_to("#time")
        slider.send_keys(Keys.END, Keys.LEFT, Keys.LEFT)
        self.assertEqual(self.find("#clock").text, "890.0 s")
        transfer = self.tab_to(".transfer")
        transfer.send_keys(Keys.ENTER)
        self.assertEqual(self.browser.switch_to.active_element, transfer)
        self.tab_to("#hops tbody:last-child .hop").send_keys(Keys.ENTER)
        self.assertTrue(self.rows("#senders")[0][0].endswith("→ hospital"))
        self.browser.switch_to.active_element.send_keys(Keys.ESCAPE)
        self.assertEqual(self.find_all("#story"), [])
        self.assertEqual(self.browser.switch_to.active_element, transfer)
        slider.send_keys(Keys.END)
        self.find("#play").send_keys(Keys.ENTER)
        WebDriverWait(self.browser, 30).until(lambda _: 0 < number(self.find("#clock").text) < 900)
        self.find("#play").send_keys(Keys.SPACE)
        self.assertEqual(self.find("#play").text, "Play")

    def test_the_timeline_scrubs_and_closes_in_on_a_short_transfer(self):
        scenario = ferry()
        scenario["transfers"][0].update(release_s=40, deadline_s=50)
        self.report(scenario)
        for middle_s in [45, 50]:
            ActionChains(self.browser).click(self.find(".track")).perform()
            self.assertAlmostEqual(number(self.find("#clock").text), middle_s, delta=0.2)
            slider = self.box("#time")
            self.assertAlmostEqual(self.box(".cursor")["x"], slider["x"] + slider["width"] / 2,
                                   delta=3)
            self.find(".axis button").click()

    def test_a_source_that_has_flown_on_is_named_where_its_route_starts(self):
        self.report(STORM)
        self.choose("line-photos")
        self.scrub(600)
        self.assert_labels_are_clear(["inspector at 240 s", "hospital"])
