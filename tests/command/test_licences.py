"""Plans under limits by node and on several channels, against physics that is written out here."""
import copy
import itertools
import json
import math
import random
import re

from support import CASES, EXPECTED, Case, hops, rows, slow

CARRIER_GHZ, CHANNELS_GHZ, MHZ, NOISE_DBM, SLOTS = 2.412, [2.412, 2.422, 2.462], 10, -90, 8
TABLES = [[[2, 4], [9, 15], [18, 40]], [[0, 5], [11, 12]]]


def mw(db):
    return 10 ** (db / 10)


def overlap_mhz(tower, ghz):
    width = tower["bandwidth_mhz"]
    return max(0, min((width + MHZ) / 2 - 1e3 * abs(tower["carrier_ghz"] - ghz), width, MHZ))


def share_of_limit(tower, ghz):
    """What 1 mW uses up of a tower's limit, over a path whose gain at the carrier is 1."""
    shift, overlap = (CARRIER_GHZ / ghz) ** 2, round(overlap_mhz(tower, ghz), 6)
    taken = max(overlap / MHZ, mw(-tower["rejection_db"]))
    if "limit_dbm_per_mhz" in tower:
        return shift * (1 if overlap else taken) / MHZ / mw(tower["limit_dbm_per_mhz"])
    if "limit_dbuv_per_m" in tower:
        watts_per_m2 = 1e-3 * taken * 4 * math.pi / (0.299792458 / CARRIER_GHZ) ** 2
        return watts_per_m2 * 376.73 * 1e12 / mw(tower["limit_dbuv_per_m"])
    if "limit_i_over_n_db" in tower:
        return shift * taken / tower["bandwidth_mhz"] / mw(tower["limit_i_over_n_db"] - 114 + 5)
    return shift * taken / mw(tower["limit_dbm"])


class Toy:
    """Four nodes and two towers, whose gains change each second and do not fade."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.nodes = {name: {"id": name} for name in "abcd"}
        for node in self.nodes.values():
            node["max_eirp_dbm"] = draw.choice([10, 40])
            if draw.random() < 0.3:
                node["channels_ghz"] = draw.sample(CHANNELS_GHZ, 2)
        self.radio = {"carrier_ghz": CARRIER_GHZ, "bandwidth_mhz": MHZ, "noise_dbm": NOISE_DBM,
                      "channels_ghz": CHANNELS_GHZ}
        if seed % 2:
            self.radio.update(rates=TABLES[0], acknowledged=seed % 4 == 1)
            self.nodes[draw.choice("abcd")]["rates"] = TABLES[1]
        self.towers = [self.draw_tower(draw, name) for name in "xy"]
        self.gain_db = {}
        for one, other in itertools.combinations("abcdxy", 2):
            if one in self.nodes:
                base_db = draw.uniform(-100, -75) - 15 * (one + other == "ad")
                self.gain_db[one, other] = self.gain_db[other, one] = [
                    round(base_db + draw.gauss(0, 7), 2) for _ in range(SLOTS)]
        self.mbit = draw.choice([3.13, 10.37, 29.71])  # no hop ends just as a slot does

    @staticmethod
    def draw_tower(draw, name):
        key, limit = draw.choice([("limit_dbm", -60), ("limit_i_over_n_db", 35),
                                  ("limit_dbm_per_mhz", -72), ("limit_dbuv_per_m", 85)])
        tower = {"id": name, "carrier_ghz": draw.choice([2.412, 2.417, 2.425, 2.46]), key: limit,
                 "bandwidth_mhz": draw.choice([5, 20]), "rejection_db": draw.choice([3, 8])}
        if draw.random() < 0.3:
            tower["transmit_dbm"] = 10
        if name == "y" and draw.random() < 0.4:
            tower["active_s"] = [2, 6]
        return tower

    def links_csv(self):
        return "time_s,from,to,gain_db,kappa\n" + "".join(
            f"{slot},{one},{other},{gain_db},inf\n"
            for (one, other), series in self.gain_db.items() if one < other
            for slot, gain_db in enumerate(series))

    def scenario(self, transfers="ad"):
        return copy.deepcopy({
            "skyferry": 1, "horizon_s": SLOTS, "slot_s": 1, "radio": self.radio,
            "radio_map": {"type": "links", "file": "links.csv"},
            "nodes": list(self.nodes.values()), "protected": self.towers,
            "transfers": [{"id": one + other, "from": one, "to": other, "size_mbit": self.mbit}
                          for one, other in transfers.split()]})

    def snr(self, sender, receiver, ghz, slot, headroom_db):
        power_mw, noise_mw = mw(self.nodes[sender]["max_eirp_dbm"]), mw(NOISE_DBM)
        shift = (CARRIER_GHZ / ghz) ** 2
        for tower in self.towers:
            from_s, to_s = tower.get("active_s", [0, SLOTS])
            if from_s <= slot < to_s:
                used = mw(self.gain_db[sender, tower["id"]][slot]) * share_of_limit(tower, ghz)
                power_mw = min(power_mw, mw(-headroom_db) / used)
                noise_mw += (mw(tower.get("transmit_dbm", -math.inf)
                                + self.gain_db[receiver, tower["id"]][slot])
                             * shift * overlap_mhz(tower, ghz) / tower["bandwidth_mhz"])
        return power_mw * mw(self.gain_db[sender, receiver][slot]) * shift / noise_mw

    def mbps(self, sender, receiver, *where):
        snr = self.snr(sender, receiver, *where)
        if "rates" not in self.radio:
            return MHZ * math.log2(1 + snr)
        sent, received = (self.nodes[end].get("rates", TABLES[0]) for end in (sender, receiver))
        if self.radio["acknowledged"] and self.snr(receiver, sender, *where) < mw(sent[0][0]):
            return 0
        return max([min(own[1], other[1]) for own, other in zip(sent, received)
                    if snr >= mw(other[0])], default=0)

    def hop_end_s(self, sender, receiver, ghz, now_s, headroom_db):
        left_mbit = self.mbit
        while now_s < SLOTS:
            slot = int(now_s)
            mbps = self.mbps(sender, receiver, ghz, slot, headroom_db)
            if mbps * (slot + 1 - now_s) >= left_mbit:
                return now_s + left_mbit / mbps
            left_mbit -= mbps * (slot + 1 - now_s)
            now_s = slot + 1
        return math.inf

    def arrives(self, headroom_db):
        """Tries every route, with every choice of channels."""
        own = {name: set(node.get("channels_ghz", CHANNELS_GHZ))
               for name, node in self.nodes.items()}
        for route in ["ad", "abd", "acd", "abcd", "acbd"]:
            links = list(zip(route, route[1:]))
            for channels in itertools.product(*(own[one] & own[other] for one, other in links)):
                now_s = 0
                for link, ghz in zip(links, channels):
                    now_s = self.hop_end_s(*link, ghz, now_s, headroom_db)
                if now_s <= SLOTS:
                    return True
        return False

    def most_headroom_db(self):
        low, high = -60, 100
        while high - low > 1e-3:
            middle = (low + high) / 2
            low, high = (middle, high) if self.arrives(middle) else (low, middle)
        return low


class Channels(Case):
    def test_the_reference_case(self):
        scenario = json.loads((CASES / "licence/scenario.json").read_text())
        scenario["radio_map"]["file"] = str(CASES / "licence/links.csv")
        channels, expected = scenario["radio"]["channels_ghz"], EXPECTED["licence"]
        for scenario["radio"]["channels_ghz"], headroom_db in [
                *zip([[ghz] for ghz in channels], expected["headroom_on_each_channel_alone"]),
                (channels, expected["headroom_scheduled_exceed_0.01"])]:
            plan = self.plan(scenario, "--power", "scheduled")
            self.assertAlmostEqual(plan["headroom_db"], headroom_db, delta=0.01)
            self.assertAlmostEqual(plan["interference_dbm"], -98.5 - headroom_db, delta=0.01)
        for phrase in ["a limit of 10 dB I/N; headroom 29.7", "a limit of -101.2 dBm/MHz"]:
            self.assertIn(phrase, self.done.stdout)
        schedule = rows(self.run_command("export", "scenario.json", "plan.json",
                                         "--format", "schedule").stdout)
        self.assertEqual({(row["node"], float(row["channel_ghz"])) for row in schedule},
                         {(hop["from"], hop["channel_ghz"]) for hop in hops(plan)})
        for ghz, phrase in [(2.432, "too much interference"), (2.4, "wrong channel"),
                            (None, "missing setting")]:
            hops(plan)[0]["channel_ghz"] = ghz
            done = self.run_command("verify", "scenario.json", self.write("moved.json", plan),
                                    status=1)
            self.assertIn(phrase, done.stdout + done.stderr)

    def test_one_transfer_equals_enumeration(self):
        changes = 0
        for seed in range(40):
            with self.subTest(seed=seed):
                toy = Toy(seed)
                self.write("links.csv", toy.links_csv())
                expected_db = toy.most_headroom_db()
                plan = self.plan(toy.scenario(), status=int(expected_db < 0))
                if expected_db >= 0:
                    self.assertEqual(plan["status"], "optimal")
                    self.assertAlmostEqual(plan["headroom_db"], expected_db, delta=0.01)
                    changes += len({hop["channel_ghz"] for hop in hops(plan)}) > 1
                elif expected_db > -59:
                    more_db = re.search(r"([\d.]+) dB more on every limit", plan["reason"])[1]
                    self.assertAlmostEqual(float(more_db), -expected_db, delta=0.03)
        self.assertGreater(changes, 3)

    def test_a_further_channel_never_makes_a_plan_worse(self):
        for seed in range(9):
            toy = Toy(seed)
            toy.mbit = 2
            self.write("links.csv", toy.links_csv())
            options = [[], ["--split", "stream"], ["--split", 2]][seed % 3]
            scenario, before_db = toy.scenario("ad cb"), -math.inf
            for node in scenario["nodes"]:
                node.pop("channels_ghz", None)
            for count in [1, 2, 3]:
                with self.subTest(seed=seed, channels=count):
                    scenario["radio"]["channels_ghz"] = CHANNELS_GHZ[:count]
                    headroom_db = self.plan(scenario, *options)["headroom_db"]
                    self.assertGreaterEqual(headroom_db, before_db - 0.01)
                    before_db = headroom_db

    def test_a_stream_takes_the_best_channel_of_each_slot(self):
        toy = Toy(10)
        self.write("links.csv", toy.links_csv())
        for node in toy.nodes.values():
            node.pop("channels_ghz", None)
        plan = self.plan(toy.scenario(), "--split", "stream", "--method", "direct",
                         "--objective", "volume")
        self.assertGreater(len({hop["channel_ghz"] for hop in hops(plan)}), 1)
        self.assertAlmostEqual(plan["objective"]["value"], delta=0.01, second=sum(
            max(toy.mbps("a", "d", ghz, slot, 0) for ghz in CHANNELS_GHZ) for slot in range(SLOTS)))

    @slow
    def test_two_channels_carry_more_through_a_town(self):
        scenario = json.loads((CASES / "town/scenario.json").read_text())
        channels = [3.5, 3.52]
        for number, tower in enumerate(scenario["protected"]):
            tower.update(carrier_ghz=channels[number % 2], bandwidth_mhz=20)
        volumes = []
        for scenario["radio"]["channels_ghz"] in [channels[:1], channels[1:], channels]:
            volumes.append(self.plan(scenario, "--access", "shared", "--split", "stream",
                                     "--objective", "volume", "--limit-dbm", -90)
                           ["objective"]["value"])
        self.assertGreater(volumes[2], 1.2 * max(volumes[:2]))


class Dish(Case):
    """A dish of 24 dBi and 10 degrees in free space. The tower lies 5 degrees beside one peer."""
    LOSS_DB = 20 * math.log10(4 * math.pi * 1000 * 2.4 / 0.299792458)

    def scenario(self, sink, **radio):
        aside = math.radians(5)
        return {"skyferry": 1, "horizon_s": 10, "slot_s": 5,
                "radio": {"carrier_ghz": 2.4, "bandwidth_mhz": MHZ, "noise_dbm": NOISE_DBM,
                          **radio},
                "radio_map": {"type": "model", "model": "free-space", "kappa_air": 1e12,
                              "kappa_los": 1e12},
                "nodes": [{"id": "dish", "position": [0, 0, 30],
                           "antenna": {"tracking": True, "gain_dbi": 24, "beamwidth_deg": 10,
                                       "vertical_beamwidth_deg": 10}},
                          {"id": "north", "position": [0, 1000, 30], "relay": False},
                          {"id": "south", "position": [0, -1000, 30], "relay": False}],
                "protected": [{"id": "tower", "limit_dbm": -80, "position": [
                    1000 * math.sin(aside), 1000 * math.cos(aside), 30]}],
                "transfers": [{"id": "t", "from": "dish", "to": sink, "size_mbit": 100}]}

    def test_it_points_at_the_other_end_of_each_link(self):
        for sink, below_peak_db in [("north", 3), ("south", 30)]:
            for options in [[], ["--power", "scheduled"], ["--access", "shared"]]:
                with self.subTest(sink=sink, options=options):
                    plan = self.plan(self.scenario(sink), *options)  # 1 bit/s/Hz needs 0 dB
                    self.assertAlmostEqual(plan["interference_dbm"], NOISE_DBM - below_peak_db,
                                           delta=0.01)
                    self.run_command("simulate", "scenario.json", "plan.json", "--runs", 2,
                                     "-o", "runs.json")
                    tower, = json.loads(self.read("runs.json"))["protected"]
                    self.assertAlmostEqual(tower["peak_dbm"], NOISE_DBM - below_peak_db, delta=0.01)

    def test_it_hears_a_tower_through_its_pattern(self):
        scenario = self.scenario("dish", max_power_dbm=0)
        scenario["protected"][0].update(limit_dbm=0, transmit_dbm=10)
        for source, below_peak_db in [("north", 3), ("south", 30)]:
            scenario["transfers"][0]["from"] = source
            noise_mw = mw(NOISE_DBM) + mw(10 + 24 - below_peak_db - self.LOSS_DB)
            mbit = 10 * MHZ * math.log2(1 + mw(24 - self.LOSS_DB) / noise_mw)
            plan = self.plan(scenario, "--objective", "volume")
            self.assertAlmostEqual(plan["objective"]["value"] / mbit, 1, delta=1e-3)

    def test_the_cap_on_eirp_counts_its_gain(self):
        scenario = self.scenario("south", max_eirp_dbm=4)
        needed_dbm = NOISE_DBM + self.LOSS_DB
        reason = self.plan(scenario, status=1)["reason"]
        self.assertIn('max_eirp_dbm of "dish", 4', reason)
        more_db = float(re.search(r"([\d.]+) dB more on every cap", reason)[1])
        self.assertAlmostEqual(more_db - 0.1, needed_dbm - 4, delta=0.13)
        scenario["radio"]["max_eirp_dbm"] += more_db
        self.plan(scenario)

    def test_a_minimum_power_is_named_as_the_cause(self):
        scenario = self.scenario("north", min_power_dbm=5)
        reason = self.plan(scenario, status=1)["reason"]
        self.assertIn('that of "tower", -80 dBm, as "dish" cannot send below', reason)
        more_db = float(re.search(r"([\d.]+) dB more on every limit", reason)[1])
        self.assertAlmostEqual(more_db, 5 + 21 - self.LOSS_DB + 80, delta=0.03)
