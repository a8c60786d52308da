#include "sender.h"

#include "core/units.h"
#include "outbox.h"

enum {
    OVERTAKEN = 8,   /* a block is lost once this many later ones are accounted for */
    TICK_BLOCKS = 8, /* worth waking up for */
    BATCH = 64       /* blocks sent before the socket is read again */
};
/* The pace aims to leave a share of a window, and at least LEAST_SPARE_S, for the last losses. So
 * it is a ninth above the planned rate, or more. A sender that is behind goes up to MOST_HASTE
 * times that rate. */
#define SPARE_SHARE 0.1
#define LEAST_SPARE_S 0.05
#define MOST_HASTE 2.0
#define TICK_S 0.001
#define LONGEST_TICK_S 0.004
#define LEAD_S 0.01        /* ahead of the pace, so that a short window needs no second wake-up */
#define BURST_S 0.02       /* of sending that a late wake-up makes good at once */
#define ACK_PATIENCE_S 0.2 /* before a sender with nothing new repeats a block, or greets again */
#define HELLO_EVERY_S 0.005
#define HELLO_AGAIN_S 0.05

/* ---- Blocks under way ---- */

static const Block *oldest(const Sender *sender) {
    return sender->count ? &sender->under_way[sender->oldest] : NULL;
}

/* What is not acknowledged of the oldest block will be sent again. */
static bool retire_oldest(Sender *sender) {
    const Block *block = oldest(sender);
    Lane *lane = block->lane;
    sender->oldest = (sender->oldest + 1) % MOST_UNDER_WAY;
    sender->count--;
    Range rest = block->range, lost;
    for (; range_bytes(lost = ranges_first_outside(&lane->acked, rest)); rest.first = lost.end)
        TRY(ranges_remove(sender->air->pool, &lane->offered, lost));
    return true;
}

static bool retire_before(Sender *sender, double time_s) {
    while (sender->count && oldest(sender)->sent_s < time_s)
        TRY(retire_oldest(sender));
    return true;
}

bool sender_take_ack(Sender *sender, Lane *lane, const Packet *ack) {
    Pool *pool = sender->air->pool;
    lane->peer->answered_s = air_now_s(sender->air);
    for (int i = 0; i < ack->count; i++)
        TRY(ranges_add(pool, &lane->acked, ack->ranges[i]) &&
            ranges_add(pool, &lane->tried, ack->ranges[i]) &&
            ranges_add(pool, &lane->offered, ack->ranges[i]));
    for (const Block *block; lane->peer == sender->peer && (block = oldest(sender));) {
        if (block->number + OVERTAKEN > ack->newest &&
            !ranges_cover(&block->lane->acked, block->range))
            break;
        TRY(retire_oldest(sender));
    }
    return true;
}

/* ---- What to send ---- */

typedef struct Backlog {
    Lane *lane; /* NULL if there is nothing to send */
    Range next;
    bool next_is_late;
    double due_bytes; /* that should have gone by the end of this window */
} Backlog;

static void add_to_backlog(const NodeWindow *window, Range wanted, bool is_due, bool is_late,
                           Backlog *backlog) {
    Lane *lane = window->lane;
    for (Range held; range_bytes(held = ranges_first_inside(cargo_sendable(lane->cargo), wanted));
         wanted.first = held.end) {
        Range unsent = ranges_first_outside(&lane->offered, held);
        if (!range_bytes(unsent))
            continue;
        if (!backlog->lane || (backlog->next_is_late && !is_late))
            *backlog = (Backlog){lane, unsent, is_late, backlog->due_bytes};
        if (is_due)
            backlog->due_bytes += (double)ranges_lacking(
                &lane->offered, range_overlap(held, (Range){0, lane->cargo->size_bytes}));
    }
}

/* Time to spare goes to the same transfer's later windows. */
static bool is_open(const NodeWindow *window, const NodeWindow *current, double now_s) {
    return window->sends && window->lane->peer == current->lane->peer &&
           (window <= current || (window->lane == current->lane && window->ready_s <= now_s)) &&
           !window->lane->cargo->failed;
}

/* The link's oldest data goes first, except for what has missed its deadline. */
static Backlog find_backlog(const NodeSchedule *schedule, const NodeWindow *current, double now_s) {
    Backlog backlog = {0};
    for (int w = 0; w < schedule->windows.count; w++) {
        const NodeWindow *window = &schedule->windows.at[w];
        for (int i = 0; is_open(window, current, now_s) && i < window->bytes.count; i++) {
            Range wanted = {window->bytes.at[i].first - schedule->slack_bytes,
                            window->bytes.at[i].end + schedule->slack_bytes};
            add_to_backlog(window, wanted, window <= current, now_s > window->deadline_s, &backlog);
        }
    }
    return backlog;
}

static bool is_acknowledged(const NodeWindow *window) {
    for (int i = 0; i < window->bytes.count; i++)
        TRY(ranges_cover(&window->lane->acked, window->bytes.at[i]));
    return true;
}

static bool carries_the_end(const NodeWindow *window) {
    for (int i = 0; i < window->bytes.count; i++)
        if (window->bytes.at[i].end == window->transfer->size_bytes)
            return true;
    return false;
}

/* Looks at each file that this link has begun to carry, and has not finished. */
static bool update_sources(const NodeSchedule *schedule, const NodeWindow *current, double now_s) {
    const Cargo *updated = NULL;
    for (int w = 0; w < schedule->windows.count; w++) {
        const NodeWindow *window = &schedule->windows.at[w];
        Cargo *cargo = window->lane->cargo;
        if (!cargo->is_source || cargo == updated || !is_open(window, current, now_s) ||
            is_acknowledged(window))
            continue;
        bool hurry = now_s > (current->start_s + current->end_s) / 2 &&
                     current->lane->cargo == cargo && carries_the_end(current);
        TRY(outbox_update(cargo, now_s, hurry));
        updated = cargo;
    }
    return true;
}

/* A radio with modes is kept busy, as the plan's rate is what is left after its losses. */
static double pace_bytes_per_s(const NodeRow *row, double due_bytes, double now_s) {
    double planned = row->rate_mbps * BYTES_PER_MBIT,
           room_bytes = row->later_bytes + planned * (row->end_s - now_s) -
                        greater(SPARE_SHARE * row->window->capacity_bytes, LEAST_SPARE_S * planned),
           haste = clamp(due_bytes / greater(room_bytes, 1), 1 / (1 - SPARE_SHARE), MOST_HASTE);
    return greater(row->tuning.air_mbps * BYTES_PER_MBIT, haste * planned);
}

/* ---- Sending ---- */

/* Sends the start of `backlog->next`, and takes that off it. */
static bool send_block(Sender *sender, Backlog *backlog, bool *sent) {
    Lane *lane = backlog->lane;
    Cargo *cargo = lane->cargo;
    Range range = range_overlap(backlog->next, (Range){0, backlog->next.first + BLOCK_BYTES});
    Packet packet;
    if (range.first < cargo->size_bytes) {
        range = range_overlap(range, (Range){0, cargo->size_bytes});
        packet.kind = PACKET_DATA;
        packet.offset = range.first;
        packet.count = (int)range_bytes(range);
    } else {
        range = (Range){cargo->size_bytes, cargo->planned_bytes};
        packet = (Packet){PACKET_END, .offset = cargo->size_bytes};
    }
    *sent = (!packet.count || cargo_read(cargo, range.first, packet.bytes, packet.count)) &&
            air_send(sender->air, lane, &packet);
    if (!*sent)
        return true;
    if (sender->count == MOST_UNDER_WAY)
        TRY(retire_oldest(sender));
    sender->under_way[(sender->oldest + sender->count++) % MOST_UNDER_WAY] =
        (Block){lane, range, packet.number, air_now_s(sender->air)};
    sender->credit_bytes -= packet.count;
    backlog->next.first = range.end;
    return ranges_add(sender->air->pool, &lane->offered, range) &&
           ranges_add(sender->air->pool, &lane->tried, range);
}

static bool send_batch(Sender *sender, const NodeSchedule *schedule, double now_s, double *wake_s) {
    const NodeRow *row = sender->air->row;
    TRY(update_sources(schedule, row->window, now_s));
    Backlog backlog = find_backlog(schedule, row->window, now_s);
    if (!backlog.lane)
        TRY(retire_before(sender,
                          now_s - clamp((row->window->end_s - now_s) / 4, TICK_S, ACK_PATIENCE_S)));
    double pace = pace_bytes_per_s(row, backlog.due_bytes, now_s);
    double until_s = lesser(now_s + LEAD_S, row->window->end_s);
    sender->credit_bytes =
        lesser(sender->credit_bytes + pace * greater(0, until_s - sender->credited_s),
               BLOCK_BYTES + pace * BURST_S);
    sender->credited_s = until_s;
    bool sent = true;
    int count = 0;
    for (; count < BATCH && sent && backlog.lane && sender->credit_bytes > 0; count++) {
        TRY(send_block(sender, &backlog, &sent));
        if (!range_bytes(backlog.next))
            backlog = find_backlog(schedule, row->window, now_s);
    }
    double tick_s =
        clamp(lesser(TICK_BLOCKS * BLOCK_BYTES / pace, SPARE_SHARE * (row->window->end_s - now_s)),
              TICK_S, LONGEST_TICK_S);
    if (!sender->air->blocked)
        *wake_s = lesser(*wake_s, count == BATCH ? now_s : now_s + tick_s);
    return true;
}

static bool enter_window(Sender *sender, const NodeWindow *window, double now_s) {
    if (window->lane->peer != sender->peer)
        TRY(retire_before(sender, INFINITY));
    sender->peer = window->lane->peer;
    sender->window_start_s = window->start_s;
    sender->credit_bytes = BLOCK_BYTES;
    sender->credited_s = now_s;
    sender->greeted_s = -INFINITY;
    return true;
}

bool sender_step(Sender *sender, const NodeSchedule *schedule, double *wake_s) {
    Air *air = sender->air;
    const Peer *peer = air_open_to(air);
    if (!peer || !air->row->window->sends)
        return true;
    double now_s = air_now_s(air);
    if (peer != sender->peer || air->row->window->start_s != sender->window_start_s)
        TRY(enter_window(sender, air->row->window, now_s));
    /* A peer that has fallen silent may have restarted, with a new salt. */
    bool unheard = !peer->met || (sender->count && now_s - peer->answered_s > ACK_PATIENCE_S);
    if (unheard && now_s - sender->greeted_s >= (peer->met ? HELLO_AGAIN_S : HELLO_EVERY_S)) {
        air_send_hello(air);
        sender->greeted_s = now_s;
    }
    if (peer->met)
        return send_batch(sender, schedule, now_s, wake_s);
    *wake_s = lesser(*wake_s, now_s + HELLO_EVERY_S);
    return true;
}
