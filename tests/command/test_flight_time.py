"""A radio that is on from take-off to landing."""
from support import Case, ferry, hops

# The drone stands until 20 s, flies from the source to the sink, and stands again from 80 s.
HOP = [[0, 5, 0, 0], [20, 5, 0, 0], [21, 5, 0, 1], [30, 5, 0, 40], [70, 995, 0, 40],
       [79, 995, 0, 1], [80, 995, 0, 0], [100, 995, 0, 0]]
LANDED = "has landed at 80.0 s"


def with_drone(**settings):
    scenario = ferry()
    scenario["nodes"][1].update(settings)
    return scenario


class FlightTime(Case):
    def assert_active(self, scenario, from_s, to_s):
        """Evaluates windows of the drone just inside these times, and just outside each."""
        path = self.scenario_path(scenario)
        middle_s = (from_s + to_s) / 2
        for first_s, last_s, status in [(from_s + 0.01, to_s - 0.01, 0),
                                        (from_s - 0.01, to_s - 0.01, 1),
                                        (from_s + 0.01, to_s + 0.01, 1)]:
            route = [{"from": "a", "to": "drone", "windows": [[first_s, middle_s]]},
                     {"from": "drone", "to": "b", "windows": [[middle_s, last_s]]}]
            draft = {"skyferry": 1, "transfers": [{"id": "t", "pieces": [{"hops": route}]}]}
            done = self.run_command("evaluate", path, self.write("draft.json", draft),
                                    status=status)
            self.assertEqual("radio off" in done.stderr, status == 1)

    def test_time_on_the_ground_does_not_count(self):
        self.assert_active(with_drone(track=HOP, active_s="flight", start_s=5), 25, 85)

    def test_a_drone_that_may_be_early_or_late(self):
        self.assert_active(with_drone(track=HOP, active_s="flight", timing_error_s=2), 22, 78)

    def test_a_track_without_a_take_off_or_a_landing(self):
        for height_m in [0, 40]:
            track = [[10, 5, 0, height_m], [20, 5, 0, height_m], [90, 995, 0, height_m]]
            self.assert_active(with_drone(track=track, active_s="flight"), 10, 90)

    def test_a_mission_is_on_for_as_long_as_it_is_flown(self):
        mission = self.write("hop.waypoints", "QGC WPL 110\n"
                             "0\t1\t0\t16\t0\t0\t0\t0\t0\t10\t0\t1\n"
                             "1\t0\t3\t22\t0\t0\t0\t0\t0\t0\t20\t1\n"
                             "2\t0\t3\t16\t0\t0\t0\t0\t0\t10.001\t20\t1\n"
                             "3\t0\t3\t21\t0\t0\t0\t0\t0\t0\t0\t1\n")
        scenario = ferry(origin={"lat": 0, "lon": 10})
        scenario["nodes"][1] = {"id": "drone", "flight": mission.name, "start_s": 7,
                                "active_s": "flight"}
        self.assert_active(scenario, 7, 7 + self.track(mission)[-1][0])

    def test_a_flight_that_repeats_never_ends(self):
        self.assertEqual(self.dbm(with_drone(track=HOP, repeat=True, active_s="flight")),
                         self.dbm(with_drone(track=HOP, repeat=True)))

    def test_a_plan_says_when_a_drone_sends_from_the_ground(self):
        self.assertGreater(hops(self.plan(with_drone(track=HOP)))[-1]["windows"][-1][1], 80)
        self.assertIn(LANDED, self.done.stderr)
        for scenario in [with_drone(track=HOP, active_s="flight"), with_drone(track=HOP[:5]),
                         with_drone(track=HOP, active_s=[0, 100])]:
            self.plan(scenario)
            self.assertNotIn("landed", self.done.stderr)

    def test_refusals(self):
        for node, value, phrase in [(0, "flight", '"a" has no "flight" or "track"'),
                                    (1, "flying", '[from, to] or "flight"')]:
            scenario = ferry()
            scenario["nodes"][node]["active_s"] = value
            self.refused(["plan", self.scenario_path(scenario)], f"nodes[{node}].active_s", phrase)
