#include "receiver.h"

#include "core/units.h"

/* An acknowledgement also lists this many ranges below those that it is owed for, in case the one
 * before it was lost. */
enum { EARLIER_RANGES = 32, MOST_ACK_PACKETS = 16 };
/* Acknowledgements take airtime, so they are rare until a window's end draws near. */
#define ACK_EVERY_S 0.05
#define LEAST_ACK_EVERY_S 0.001
#define ACKS_IN_TIME_LEFT 16

bool receiver_take(Receiver *receiver, Lane *lane, const Packet *packet) {
    receiver->heard = true;
    lane->heard =
        range_hull(lane->heard, (Range){packet->offset, packet->offset + packet->count + 1});
    if (packet->kind == PACKET_END)
        return cargo_write_end(lane->cargo, packet->offset);
    return cargo_write(lane->cargo, packet->offset, packet->bytes, packet->count);
}

/* Only a round's last packet says which blocks are accounted for. */
static bool acknowledge_lane(Air *air, Lane *lane, bool is_last) {
    const Ranges *held = &lane->cargo->held;
    int next = imax(0, ranges_find(held, lane->owed.first) - EARLIER_RANGES);
    bool more = true;
    for (int sent = 1; more; sent++) {
        Packet ack = {PACKET_ACK};
        while (ack.count < ACK_RANGES && next < held->count)
            ack.ranges[ack.count++] = held->at[next++];
        more =
            next < held->count && held->at[next].first < lane->owed.end && sent < MOST_ACK_PACKETS;
        ack.newest = is_last && !more ? lane->peer->owed_number : 0;
        TRY(air_send(air, lane, &ack));
    }
    lane->owed = (Range){0, 0};
    return true;
}

static void acknowledge(Air *air) {
    const Peer *peer = air_open_to(air);
    if (!peer)
        return;
    int last = peer->lanes.count - 1;
    while (last >= 0 && !range_bytes(peer->lanes.at[last]->owed))
        last--;
    for (int i = 0; i <= last; i++)
        if (range_bytes(peer->lanes.at[i]->owed) &&
            !acknowledge_lane(air, peer->lanes.at[i], i == last))
            return;
}

static bool begin_commit(Receiver *receiver) {
    for (int p = 0; p < receiver->air->peers.count; p++) {
        Peer *peer = receiver->air->peers.at[p];
        peer->owed_number = peer->newest_number;
        for (int i = 0; i < peer->lanes.count; i++) {
            Lane *lane = peer->lanes.at[i];
            lane->owed = range_hull(lane->owed, lane->heard);
            lane->heard = (Range){0, 0};
        }
    }
    receiver->heard = false;
    return store_begin_commit(receiver->store);
}

bool receiver_step(Receiver *receiver, double *wake_s) {
    Air *air = receiver->air;
    if (receiver->store->busy)
        return true;
    acknowledge(air);
    if (!receiver->heard)
        return true;
    double now_s = air_now_s(air),
           left_s = air->row && !air->row->window->sends ? air->row->window->end_s - now_s : 0,
           due_s = receiver->committed_s +
                   clamp(left_s / ACKS_IN_TIME_LEFT, LEAST_ACK_EVERY_S, ACK_EVERY_S);
    if (now_s < due_s && now_s >= receiver->committed_s) {
        *wake_s = lesser(*wake_s, due_s);
        return true;
    }
    receiver->committed_s = now_s;
    TRY(begin_commit(receiver));
    if (!receiver->store->busy)
        acknowledge(air);
    return true;
}
