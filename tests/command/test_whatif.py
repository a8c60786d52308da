"""Each row of whatif is the plan of the scenario as it is edited here."""
import copy

from support import EAST, NORTH, Case, ferry, hops, rows


def two_ferries():
    scenario = ferry(slot_s=10, origin={"lat": 0, "lon": 10})
    scenario["nodes"] += [{"id": "other", "track": [[0, 0, 90, 60], [80, 1000, 90, 60]],
                           "start_s": 5}, {"id": "c", "position": [900, -300, 2]}]
    scenario["transfers"].append({"id": "u", "from": "other", "to": ["b", "c"], "size_mbit": 20,
                                  "clock": "flight", "release_s": 5, "deadline_s": 40})
    return scenario


def edited(scenario, row):
    scenario = copy.deepcopy(scenario)
    name = row["node"]
    for transfer in scenario["transfers"]:
        sinks = [transfer["to"]] if isinstance(transfer["to"], str) else transfer["to"]
        transfer["to"] = (sinks + [name] if row["change"] == "gateway" else
                          [sink for sink in sinks if row["change"] != "lose" or sink != name])
    if row["change"] == "gateway":
        scenario["nodes"].append({"id": name, "antenna": {"gain_dbi": 6}, "position": {
            "lat": 50 / NORTH, "lon": 10 + int(name) / EAST, "height_m": 12}})
    if row["change"] == "lose":
        scenario["nodes"] = [node for node in scenario["nodes"] if node["id"] != name]
        scenario["transfers"] = [t for t in scenario["transfers"] if t["to"] and t["from"] != name]
    for node in scenario["nodes"]:
        if row["change"] == "delay" and node["id"] == name:
            node["start_s"] = node.get("start_s", 0) + float(row["delay_s"])
    return scenario


class WhatIf(Case):
    def ask(self, scenario, *options):
        self.asked = self.run_command("whatif", self.scenario_path(scenario), "-o", "rows.csv",
                                      *options)
        return {(row["change"], row["node"]): row for row in rows(self.read("rows.csv"))}

    def test_each_row_is_a_plan(self):
        self.write("sites.csv", "id,lat,lon,height_m,gain_dbi\n" + "".join(
            f"{east},{50 / NORTH},{10 + east / EAST},12,6\n" for east in (5000, 100)))
        table = self.ask(two_ferries(), "--lose-each", "--delay-each", 20,
                         "--gateways", "sites.csv")
        self.assertEqual(len(table), 1 + 5 + 2 + 2)
        self.assertIn("the best first:\n  100: peak -", self.asked.stdout)
        stranded = table.pop(("lose", "b"))
        self.assertEqual([stranded[key] for key in ["status", "delivered_mbit", "limited_by"]],
                         ["infeasible", "20", "t"])
        for row in table.values():
            plan = self.plan(edited(two_ferries(), row))
            levels = [max(hop.get("interference_dbm", plan["interference_dbm"])
                          for hop in hops({"transfers": [t]})) for t in plan["transfers"]]
            self.assertEqual((row["status"], row["limited_by"]),
                             (plan["status"], ";".join(plan.get("limited_by", []))))
            self.assertAlmostEqual(float(row["interference_dbm"]), plan["interference_dbm"], 4)
            self.assertAlmostEqual(float(row["mean_level_dbm"]), sum(levels) / len(levels), 4)

    def test_without_a_plan_it_gives_what_fits(self):
        scenario = ferry(slot_s=10)
        options = "--split", "stream", "--limit-dbm", -105
        row = self.ask(scenario, "--lose-each", *options)["lose", "drone"]
        partial = self.plan(edited(scenario, row), "--partial", *options)
        self.assertEqual((row["status"], row["interference_dbm"]), ("infeasible", ""))
        self.assertAlmostEqual(float(row["delivered_mbit"]),
                               200 - partial["transfers"][0]["left_out_mbit"], 4)

    def test_a_table_of_links_can_only_lose_nodes(self):
        self.run_command("channel", self.scenario_path(ferry(slot_s=10)), "-o", "links.csv")
        scenario = ferry(slot_s=10, radio_map={"type": "links", "file": "links.csv"})
        row = self.ask(scenario, "--lose-each")["lose", "drone"]
        self.refused(["whatif", "scenario.json", "--delay-each", 5], '"links" gives every gain')
        self.assertAlmostEqual(float(row["interference_dbm"]),
                               self.dbm(scenario, "--method", "direct"), 4)

    def test_refusals(self):
        row = self.ask(two_ferries(), "--delay-each", 95)["delay", "other"]
        self.assertEqual(row["status"], "refused")
        self.assertIn("release_s (105) is not before", self.asked.stderr)
        self.refused(["whatif", "scenario.json"], "--lose-each")
        self.refused(["whatif", "scenario.json", "--delay-each", "5,soon"], '"soon" is not a time')

    def test_a_flights_clock_starts_with_its_source(self):
        scenario = two_ferries()
        scenario["transfers"][1].update(produced_s=[5, 30], split=2)
        own_clock = self.plan(scenario)["transfers"]
        scenario["transfers"][1].update(clock="scenario", release_s=10, deadline_s=45,
                                        produced_s=[10, 35])
        self.assertEqual(self.plan(scenario)["transfers"], own_clock)
