"""Scores a greedy router on the suite "single", beside the paper's method and the optimum."""
import numpy as np
import skyferry


def route_at(scenario, transfer, interference_dbm):
    """Hands the data to whichever node gets it to the sink soonest, until none helps."""
    slot_mbit = scenario.rates_mbps(interference_dbm) * scenario.slot_lengths_s()
    nodes = scenario.nodes

    def done(sender, receiver, start):  # the slot after the one in which the hop ends
        sent_mbit = slot_mbit[sender, receiver, start:].cumsum()
        return start + 1 + np.searchsorted(sent_mbit, transfer.size_mbit)

    route, now, sink = [nodes.index(transfer.source)], 0, nodes.index(transfer.sinks[0])
    while route[-1] != sink:
        arrivals = [done(route[-1], node, now) for node in range(len(nodes))]
        ends = [at if node == sink else done(node, sink, at) for node, at in enumerate(arrivals)]
        best = min(range(len(nodes)), key=lambda node: (ends[node], node != sink))
        if ends[best] > slot_mbit.shape[2]:
            return None
        route, now = route + [best], arrivals[best]
    return [nodes[node] for node in route]


def greedy(scenario):
    """Takes the route at the lowest level that has one. Skyferry times it and scores it."""
    transfer, = scenario.transfers
    for dbm in range(-130, 0, 3):
        if route := route_at(scenario, transfer, dbm):
            hops = [{"from": sender, "to": receiver} for sender, receiver in zip(route, route[1:])]
            return {"transfers": [{"id": transfer.id, "pieces": [{"hops": hops}]}]}


if __name__ == "__main__":
    print(skyferry.compare([greedy, "paper", "auto"], suite="single", plot="greedy.png"))
