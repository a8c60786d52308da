"""Scores a greedy router against the paper's method and the optimum, and plots all three."""
import matplotlib.pyplot as plt
import numpy as np
import skyferry

SIZE_MBIT, DEADLINES_S, SEEDS = 50, [5, 10, 20, 40], range(1, 11)


def greedy_route(scenario, source, sink, interference_dbm):
    """Hands the data to whichever node gets it to the sink soonest, until none helps."""
    slot_mbit = scenario.rates_mbps(interference_dbm) * scenario.slot_lengths_s()
    slots = slot_mbit.shape[2]

    def done(sender, receiver, start):  # the slot after the one in which the hop ends
        return start + 1 + np.searchsorted(slot_mbit[sender, receiver, start:].cumsum(), SIZE_MBIT)

    route, now, sink = [scenario.nodes.index(source)], 0, scenario.nodes.index(sink)
    while route[-1] != sink:
        arrivals = [done(route[-1], node, now) for node in range(len(scenario.nodes))]
        finishes = [at if node == sink else done(node, sink, at)
                    for node, at in enumerate(arrivals)]
        best = min(range(len(arrivals)), key=lambda node: (finishes[node], node != sink))
        if finishes[best] > slots:
            return None
        route, now = route + [best], arrivals[best]
    return [scenario.nodes[node] for node in route]


def greedy_plan(scenario):
    """Takes the route at the lowest level that has one. Skyferry times it and scores it."""
    routes = (greedy_route(scenario, "source1", "sink1", dbm) for dbm in range(-130, 0, 3))
    route = next(route for route in routes if route)
    hops = [{"from": sender, "to": receiver} for sender, receiver in zip(route, route[1:])]
    return skyferry.evaluate(scenario, {"transfers": [{"id": "t1", "pieces": [{"hops": hops}]}]})


METHODS = {"greedy": greedy_plan, "paper": lambda scenario: skyferry.plan(scenario, method="paper"),
           "optimum": skyferry.plan}
scenarios = [[skyferry.Scenario(skyferry.generate(seed=seed, horizon_s=deadline_s, drones=10,
                                                  size_mbit=SIZE_MBIT)) for seed in SEEDS]
             for deadline_s in DEADLINES_S]
for name, method in METHODS.items():
    dbm = np.array([[method(scenario).interference_dbm for scenario in row] for row in scenarios])
    print(f"{name:8}", *(f"{mean:7.1f}" for mean in dbm.mean(axis=1)))
    plt.plot(DEADLINES_S, dbm.mean(axis=1), marker="o", label=name)
plt.xlabel("deadline (s)")
plt.ylabel("mean of the worst interference (dBm)")
plt.legend()
plt.savefig("greedy.png")
