"""Small scenarios for the tests of traffic, whose answers can be worked out by hand."""
import itertools
import math
import random


def transfer(name, size_mbit, **fields):
    return {"id": name, "from": "a", "to": "b", "size_mbit": size_mbit, **fields}


def level_dbm(mbps):
    """The interference at which the link of `one_link` carries this rate."""
    return 10 * math.log10(2 ** mbps - 1) - 100


def fits(transfers):
    """Can one link of 1 Mbit/s carry these? No span of time may be asked for more than it holds."""
    spans = [(each.get("release_s", 0), each.get("deadline_s", 20), each["size_mbit"])
             for each in transfers]
    return all(sum(mbit for start, end, mbit in spans if first <= start and end <= last)
               <= max(0, last - first)
               for first, _, _ in spans for _, last, _ in spans)


def _scenario(case, nodes, rows, transfers):
    case.write("links.csv", "\n".join(["time_s,from,to,gain_db", *rows,
                                       *(f"0,{node},mast,-100" for node in nodes)]))
    return {"skyferry": 1, "horizon_s": 20, "slot_s": 1,
            "radio": {"bandwidth_mhz": 1, "noise_dbm": -90},
            "radio_map": {"type": "links", "file": "links.csv"},
            "nodes": [{"id": node} for node in nodes], "protected": [{"id": "mast"}],
            "transfers": transfers}


def one_link(case, transfers):
    return _scenario(case, "ab", ["0,a,b,-90"], transfers)


def random_fleet(case, seed, transfers):
    """Five nodes whose links change every 4 s."""
    draw = random.Random(seed)
    rows = [f"{time_s},{one},{other},{draw.uniform(-105, -80):.2f}"
            for one, other in itertools.combinations("abcde", 2) for time_s in range(0, 20, 4)]
    return _scenario(case, "abcde", rows, transfers)
