"""Small random jobs over all features together. A new feature joins by adding itself here."""
import copy
import random
from dataclasses import dataclass, field


@dataclass
class Job:
    scenario: dict
    options: dict = field(default_factory=dict)
    features: set = field(default_factory=set)

    def flags(self):
        return [f"--{name}" if value is True else f"--{name}={value}"
                for name, value in self.options.items()]


class Draw:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.later = random.Random(-1 - seed)  # for later features, so that a seed keeps the others
        self.features = set()
        self.horizon_s = self.random.choice([20, 40, 60])

    def has(self, feature, chance):
        if self.random.random() >= chance:
            return False
        self.features.add(feature)
        return True

    def also(self, feature, chance):
        if self.later.random() >= chance:
            return False
        self.features.add(feature)
        return True

    def time_s(self, low, high):
        return round(self.random.uniform(low, high) * self.horizon_s, 1)

    def place(self, height_m):
        return [round(self.random.uniform(0, 600), 1) for _ in "xy"] + [height_m]

    def radio(self):
        radio = {"carrier_ghz": 2.4, "bandwidth_mhz": 20, "noise_dbm": -94, "max_power_dbm": 20}
        if self.has("rates", 0.4):
            radio["rates"] = self.random.choice(["802.11n", [[2, 4], [9, 15], [18, 40]]])
            radio["acknowledged"] = self.has("acknowledged", 0.5)
            if radio["rates"] != "802.11n" and self.also("ack thresholds", 0.5):
                radio["rates"] = [[2, 4, 2], [9, 15, 11], [18, 40, 11]]
            if self.also("sensitivity", 0.25):
                radio["sensitivity_dbm"] = -85
        if self.also("fade length", 0.15):
            radio["fade_s"] = self.later.choice([0.005, 2])
        if self.has("power steps", 0.15):
            radio["power_step_db"] = self.random.choice([1, 3])
        if self.has("least power", 0.1):
            radio["min_power_dbm"] = -10
        if self.has("guard", 0.2):
            radio["guard_s"] = self.random.choice([0.1, 1])
        return radio

    def radio_map(self):
        model = self.random.choice(["free-space", "rma-av", "uma-av"])
        radio_map = {"type": "model", "model": model}
        if self.has("map error", 0.15):
            radio_map["error_db"] = 2
        return radio_map

    def nodes(self):
        nodes = [{"id": f"g{k}", "position": self.place(10)}
                 for k in range(self.random.randint(1, 2))]
        for k in range(self.random.randint(2, 3)):
            height_m = self.random.choice([50, 70, 90])
            nodes.append({"id": f"d{k}", "track": [[share * self.horizon_s, *self.place(height_m)]
                                                   for share in (0, 0.5, 1)]})
        if self.has("buffers", 0.25):
            for node in nodes:
                node["buffer_mbit"] = self.random.choice([4, 20, 100])
        if self.has("radio off", 0.15):
            self.random.choice(nodes)["active_s"] = [self.time_s(0, 0.2), self.time_s(0.7, 1)]
        if self.has("timing error", 0.1):
            nodes[-1]["timing_error_s"] = 2
        return nodes

    def protected(self):
        towers = [{"id": f"p{k}", "position": self.place(25)}
                  for k in range(self.random.randint(1, 2))]
        if self.has("tower sends", 0.1):
            towers[0]["transmit_dbm"] = -10
        if self.has("extra protection", 0.1):
            towers[0]["extra_protection_db"] = 6
        return towers

    def license(self, scenario):
        """Channels, bands, limits by node, and radios that differ."""
        radio, nodes, towers = scenario["radio"], scenario["nodes"], scenario["protected"]
        if self.also("channels", 0.3):
            radio["channels_ghz"] = [2.4, 2.42, 2.43][:self.later.randint(2, 3)]
            if self.also("own channels", 0.3):
                self.later.choice(nodes)["channels_ghz"] = [2.42]
        if "channels_ghz" in radio or self.also("bands", 0.1):
            for tower in towers:
                tower.update(carrier_ghz=self.later.choice([2.4, 2.42]), bandwidth_mhz=10,
                             rejection_db=10)
        if self.also("own limits", 0.15):
            for tower in towers:
                tower.update(self.later.choice([{"limit_dbm": -70}, {"limit_i_over_n_db": 20},
                                                {"limit_dbuv_per_m": 75}]))
        if len(towers) > 1 and self.also("tower off", 0.2):
            towers[1]["active_s"] = [0.25 * self.horizon_s, 0.7 * self.horizon_s]
        if self.also("tracking", 0.15):
            self.later.choice(nodes)["antenna"] = {"tracking": True, "gain_dbi": 12,
                                                   "beamwidth_deg": 40}
        if self.also("eirp", 0.1):
            radio["max_eirp_dbm"] = 15
        if "rates" in radio and self.also("own rates", 0.2):
            self.later.choice(nodes)["rates"] = [[3, 5], [12, 14]]

    def transfer(self, number, ids):
        source, *sinks = self.random.sample(ids, 3)
        transfer = {"id": f"t{number}", "from": source, "to": sinks[0],
                    "size_mbit": self.random.choice([5, 20, 60]),
                    "priority": self.random.randint(0, 1)}
        if self.has("sinks", 0.15):
            transfer["to"] = sinks
        if self.has("deadline", 0.3):
            transfer["deadline_s"] = self.time_s(0.7, 1)
        if self.has("produced", 0.08):
            transfer["produced_s"] = [self.time_s(0, 0.1), self.time_s(0.3, 0.5)]
            transfer["split"] = "stream" if self.has("produced stream", 0.1) else 2
            if self.has("age", 0.5):
                transfer["max_age_s"] = self.time_s(0.4, 0.6)
            return transfer
        if self.has("release", 0.3):
            transfer["release_s"] = self.time_s(0, 0.3)
        if self.has("stream", 0.35):
            transfer["split"] = "stream"
        elif self.has("split", 0.1):
            transfer["split"] = 2
        return transfer

    def options(self):
        """Leaves out what docs/limits.md says does not go together."""
        objective = self.random.choice(["interference"] * 5 + ["time", "volume"] + ["energy"] * 2)
        self.features.add(objective)
        options = {"objective": objective}
        if objective in ("time", "volume") or self.has("limit", 0.25):
            options["limit-dbm"] = self.random.choice([-90, -80, -70])
        if objective != "volume" and self.has("partial", 0.2):
            options["partial"] = True
        if objective != "energy" and self.has("shared", 0.2):
            options["access"] = "shared"
        if objective != "energy" and self.has("aligned", 0.15):
            options["align-s"] = self.random.choice([0.5, 2])
        if self.has("scheduled", 0.3):
            options.update({"power": "scheduled", "exceed": self.random.choice([0.01, 0.05])})
        if self.has("confidence", 0.1):
            options["confidence"] = 0.8
        if self.has("margin", 0.1):
            options["margin-db"] = 2
        if self.has("overhead", 0.1):
            options["overhead"] = 0.1
        if self.has("direct", 0.1):
            options["method"] = "direct"
        return options


def draw_job(seed):
    draw = Draw(seed)
    nodes = draw.nodes()
    ids = [node["id"] for node in nodes]
    scenario = {"skyferry": 1, "horizon_s": draw.horizon_s, "slot_s": draw.horizon_s / 10,
                "radio": draw.radio(), "radio_map": draw.radio_map(), "nodes": nodes,
                "protected": draw.protected(),
                "transfers": [draw.transfer(k, ids)
                              for k in range(draw.random.choice([1, 2, 2, 3]))]}
    draw.license(scenario)
    return Job(scenario, draw.options(), draw.features)


def wider_choices(job, plan):
    """Jobs whose solver must know the plan of this one, and so is never worse."""
    options, transfers = job.options, job.scenario["transfers"]
    if options.get("method") == "direct":
        yield "relays", Job(job.scenario, {**options, "method": "auto"})
    if (options["objective"] != "energy" and "access" not in options
            and plan["options"]["power"] == "scheduled"):
        yield "shared air", Job(job.scenario, {**options, "access": "shared"})
    if len(job.scenario["radio"].get("channels_ghz", [])) == 2 and "method" not in options:
        wider = copy.deepcopy(job.scenario)
        wider["radio"]["channels_ghz"].append(2.45)
        yield "one more channel", Job(wider, options)
    if "method" not in options and not any("split" in transfer for transfer in transfers):
        yield "streams", Job(job.scenario, {**options, "split": "stream"})


def eased_scenarios(job):
    """Scenarios in which every plan of this one still holds."""
    for name, owners, key in [("no deadlines", "transfers", "deadline_s"),
                              ("no age limit", "transfers", "max_age_s"),
                              ("no buffers", "nodes", "buffer_mbit"),
                              ("radios always on", "nodes", "active_s"),
                              ("quiet towers", "protected", "transmit_dbm")]:
        eased = copy.deepcopy(job.scenario)
        if any([owner.pop(key, None) is not None for owner in eased[owners]]):
            yield name, Job(eased, job.options)
    eased = copy.deepcopy(job.scenario)
    eased["nodes"].append({"id": "spare", "position": [300, 300, 10]})
    yield "one more relay", Job(eased, job.options)
