"""Missions become timed tracks. Durations are worked out by hand."""
import math

from support import EAST, NORTH, Case

INSTANT = ["--accel-mps2", "1e6"]


def item(command, north=None, east=0, height=0, params=(0, 0, 0, None), frame=3, number=None):
    place = [0, 0] if north is None else [north / NORTH, 10 + east / EAST]
    return {"type": "SimpleItem", "command": command, "frame": frame, "doJumpId": number,
            "params": [*params, *place, height]}


TAKE_OFF = item(22, height=25)  # 10 s at 2.5 m/s


def mission(items, vehicle=2):
    return {"fileType": "Plan", "mission": {
        "hoverSpeed": 10, "cruiseSpeed": 20, "vehicleType": vehicle, "items": items,
        "plannedHomePosition": [0, 10, 300]}}


class Plans(Case):
    def fly(self, items, *options, vehicle=2):
        return self.track(self.write("m.plan", mission(items, vehicle)), *options)

    def lasts(self, seconds, items, *options, vehicle=2, delta=0.01):
        track = self.fly(items, *INSTANT, *options, vehicle=vehicle)
        self.assertAlmostEqual(track[-1][0], seconds, delta=delta)
        return track

    def test_return_home_ends_the_flight(self):
        items = [TAKE_OFF, item(16, 100, 0, 25), item(20, frame=2), item(16, 900, 0, 25)]
        self.assertEqual(self.lasts(10 + 10 + 10 + 25 / 1.5, items)[-1][1:], [0, 10, 0])

    def test_stops_at_sharp_turns_only(self):
        first = [TAKE_OFF, item(16, 100, 0, 25)]
        options = ["--accel-mps2", 1, "--pause-s", 3]
        # A leg from rest to rest takes length / speed + speed / acceleration.
        straight = self.fly(first + [item(16, 300, 0, 25)], *options)
        self.assertAlmostEqual(straight[-1][0], 12.5 + 3 + 40, delta=0.01)
        turned = self.fly(first + [item(16, 100, 200, 25)], *options)
        self.assertAlmostEqual(turned[-1][0], 12.5 + 3 + 20 + 3 + 30, delta=0.01)

    def test_speed_changes(self):
        def speed(value):
            return item(178, params=(1, value, -1, 0), frame=2)
        self.lasts(10 + 20 + 20 + 10, [
            TAKE_OFF, speed(5), item(16, 100, 0, 25), speed(-1), item(16, 200, 0, 25),
            speed(-2), item(16, 300, 0, 25)])

    def test_holds_delays_and_loiters(self):
        self.lasts(10 + 10 + 7 + 5 + 30, [
            TAKE_OFF, item(16, 100, 0, 25, (7, 0, 0, 0)), item(93, params=(5, 0, 0, 0), frame=2),
            item(112, params=(99, 0, 0, 0)), item(19, params=(30, 0, 0, 0))])
        self.lasts(10 + 10 + 2 * 2 * math.pi * 5,
                   [TAKE_OFF, item(18, 150, 0, 25, (2, 0, 50, 0))], delta=0.1)
        self.lasts(500, [TAKE_OFF, item(17, 100, 0, 25)], "--horizon-s", 500)

    def test_jumps_name_ids_not_positions(self):
        items = [TAKE_OFF, item(16, 100, 0, 25, number=40), item(16, 200, 0, 25, number=2)]
        self.lasts(30 + 2 * 20, items + [item(177, params=(40, 2, 0, 0), frame=2)])
        endless = self.fly(items + [item(177, params=(40, -1, 0, 0))], "--horizon-s", 900)
        self.assertTrue(900 <= endless[-1][0] < 1500)
        self.write("m.plan", mission(items + [item(177, params=(12, 1, 0, 0), number=7)]))
        self.refused(["track", "m.plan"], "m.plan: item 7: jump target 12 does not exist")

    def test_frames_mix(self):
        track = self.fly([TAKE_OFF, item(16, 100, 0, 340, frame=0), item(195, 900, 900, 5)])
        self.assertEqual(track[-1][3], 40)

    def test_surveys_and_corridors(self):
        for kind in ["survey", "CorridorScan"]:
            inner = [item(16, 100, 0, 25), item(206, frame=2), item(16, 100, 50, 25)]
            self.lasts(25, [TAKE_OFF, {"type": "ComplexItem", "complexItemType": kind,
                                       "TransectStyleComplexItem": {"Items": inner}}])

    def test_fixed_wing_uses_cruise_speed_and_a_runway(self):
        self.lasts(100, [item(22, 1000, 0, 25), item(21, 2000, 0, 0)], vehicle=1)

    def test_a_vtol_hovers_between_its_transitions(self):
        def transition(state):
            return item(3000, params=(state, 0, 0, 0), frame=2)
        self.lasts(10 + 50 + 60 + 50 + 100 + 25 / 1.5, [
            TAKE_OFF, item(16, 500, 0, 25, (60, 0, 0, 0)), transition(4), item(16, 1500, 0, 25),
            transition(3), item(21, 2500, 0, 0)], vehicle=20)
        self.lasts(10 + 100 + 25 / 1.5, [item(84, 1000, 0, 25), item(21, 2000, 0, 0)], vehicle=20)

    def test_ardupilot_takes_off_in_place(self):
        far = mission([item(22, 1000, 0, 25)])
        for firmware, seconds in [(3, 10), (12, 110)]:
            far["mission"]["firmwareType"] = firmware
            self.assertAlmostEqual(self.track(self.write("m.plan", far), *INSTANT)[-1][0], seconds,
                                   delta=0.01)

    def test_a_payload_is_lowered_at_its_place(self):
        for most_m, down_m in [(15, 15), (30, 25), (0, 25)]:
            self.lasts(110 + down_m / 1.5 + down_m / 2.5,
                       [TAKE_OFF, item(94, 1000, 0, 2, (most_m, 0, 0, 0))])

    def test_a_landing_pattern(self):
        pattern = {"type": "ComplexItem", "complexItemType": "fwLandingPattern",
                   "landingApproachCoordinate": [1600 / NORTH, 10, 25],
                   "landCoordinate": [2000 / NORTH, 10, 0]}
        self.lasts(100, [item(22, 1000, 0, 25), pattern], vehicle=1)

    def test_older_files_keep_the_position_apart(self):
        old = {**item(16), "params": [0, 0, 0, 0], "coordinate": [100 / NORTH, 10, 25]}
        self.lasts(20, [TAKE_OFF, old])

    def test_unknown_commands_are_noted_once(self):
        self.lasts(10, [TAKE_OFF, item(31010, 500, 0, 25), item(31010, 600, 0, 25)])
        self.assertEqual(self.done.stderr.count("command 31010 is skipped"), 1)

    def test_nothing_to_fly(self):
        for items, reason in [([], "no items"), ([{"complexItemType": "survey"}], "no items"),
                              ([{"complexItemType": "StructureScan"}], "no waypoints")]:
            self.refused(["track", self.write("m.plan", mission(items))], reason)
