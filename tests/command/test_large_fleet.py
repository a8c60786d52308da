"""A fleet that is too large for the exact searches gets its first plan and its bound otherwise."""
from support import Case, ferry, slow


@slow
class LargeFleet(Case):
    def test_nodes_out_of_reach_change_nothing(self):
        scenario = ferry()
        scenario["nodes"].append({"id": "far sink", "position": [3000, 0, 2]})
        first = {**scenario["transfers"][0], "size_mbit": 100}
        scenario["transfers"] = [first, {**first, "id": "u", "to": ["far sink", "b"]}]
        small = self.plan(scenario, "--minimise", "peak")
        scenario["nodes"] += [{"id": f"idle{i}", "position": [50 * i, 90000, 2]}
                              for i in range(1600)]  # past MOST_SEARCHED_RATES
        large = self.plan(scenario, "--minimise", "peak")
        self.assertAlmostEqual(large["interference_dbm"], small["interference_dbm"], delta=0.1)
        self.assertLessEqual(large["lower_bound_dbm"], small["interference_dbm"])
        self.assertGreater(large["lower_bound_dbm"], small["lower_bound_dbm"] - 0.1)
