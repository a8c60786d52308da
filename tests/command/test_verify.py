"""Every kind of damage to a plan is named."""
from support import Case, ferry, hops


class Damage(Case):
    def setUp(self):
        super().setUp()
        self.scenario = ferry()
        self.damaged = self.plan(self.scenario)
        self.first, self.second = hops(self.damaged)

    def rejected(self, *phrases):
        self.refused(["verify", self.scenario_path(self.scenario),
                      self.write("damaged.json", self.damaged)], *phrases, status=1)

    def test_too_few_bits_in_a_short_window(self):
        self.first["windows"][0][0] += 0.01
        self.rejected("too few bits", "hop 1 (a -> drone)")

    def test_too_few_bits_at_a_lower_limit(self):
        self.damaged["interference_dbm"] -= 0.001
        self.rejected("too few bits")

    def test_scheduled_power_without_a_level(self):
        self.scenario["radio_map"]["kappa_air"] = 2
        self.damaged = self.plan(self.scenario, "--power", "scheduled")
        self.damaged["interference_dbm"] = None
        self.rejected("no interference limit")

    def test_overlap(self):
        self.first["windows"].append([1, 2])
        self.rejected("overlapping windows")

    def test_forwarding_before_arrival(self):
        self.first["windows"], self.second["windows"] = [[50, 100]], [[0, 50]]
        self.rejected("forwarding before arrival")

    def test_deadline_and_release(self):
        self.scenario["transfers"][0].update(deadline_s=99, release_s=1)
        self.rejected("missed deadline", "sent before release")

    def test_wrong_routes(self):
        for hop, key, value, phrase in [
                (self.second, "to", "a", 'ends at "a"'),
                (self.second, "from", "a", 'the piece is at "drone"'),
                (self.first, "to", "mast", '"mast" is not a node of the fleet')]:
            before, hop[key] = hop[key], value
            self.rejected("wrong route", phrase)
            hop[key] = before

    def test_node_settings(self):
        for setting, phrase in [({"buffer_mbit": 199}, "overfull buffer"),
                                ({"relay": False}, "is not a relay"),
                                ({"active_s": [5, 100]}, "radio off"),
                                ({"max_power_dbm": -30}, "too few bits")]:
            self.scenario = ferry()
            self.scenario["nodes"][1].update(setting)
            self.rejected(phrase)

    def test_amounts(self):
        pieces = self.damaged["transfers"][0]["pieces"]
        pieces[0]["size_mbit"] = 100
        self.rejected("wrong size")
        pieces.append({"size_mbit": 100, "held_by": "b", "hops": []})
        self.rejected("wrong split", "changed history")

    def test_scheduled_power_stays_as_it_was_planned(self):
        self.damaged = self.plan(self.scenario, "--power", "scheduled")
        self.scenario["protected"][0]["position"][1] = 190
        self.rejected("too much interference")
        self.scenario = ferry()
        self.scenario["radio"]["max_power_dbm"] = -30
        self.rejected("too much power")

    def test_claims(self):
        self.damaged["options"].update(slot_s=50, limit_dbm=-200, align_s=7)
        self.rejected("wrong slots", "over the limit", "off the grid")
        self.damaged["interference_dbm"] = None
        self.rejected("no interference limit")
        self.damaged["transfers"][0]["id"] = "other"
        self.rejected("wrong transfers")
