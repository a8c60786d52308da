#include "node.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "clock.h"
#include "core/units.h"
#include "fleet.h"
#include "formats/text/date.h"
#include "receiver.h"
#include "say.h"
#include "sender.h"
#include "shortfall.h"

enum { RECEIVE_BATCH = 256 };
#define WAKE_AHEAD_S 0.5 /* before a row, so that peers have heard each other's beacons */
#define RETRY_RADIO_S 0.2
#define LONGEST_SLEEP_S 0.5 /* so that a clock that is stepped is soon noticed */
#define LINGER_S 0.25       /* after the plan, for packets on their way */

typedef struct Node {
    Pool *pool;
    const NodeRequest *request;
    NodeSchedule *schedule;
    NodeSchedule *replan; /* loaded, and waiting for its time */
    double start_unix_s;
    NodeRadio radio;
    Tuning wanted, got; /* by the last call to the radio */
    bool tuned, warned_of_radio;
    double tuned_s;
    Store store;
    Air air;
    Sender sender;
    Receiver receiver;
    int signals;
    bool stopped;
} Node;

/* ---- Loading a schedule ---- */

static bool choose_start(const NodeRequest *request, const NodeSchedule *schedule, double *unix_s) {
    *unix_s = given_or(request->start_unix_s, schedule->start_unix_s);
    return !isnan(*unix_s) || BAD_INPUT(schedule->pool.error,
                                        "%s: the scenario has no start_utc, so give every node the "
                                        "same --start-utc",
                                        request->schedule_path);
}

static bool connect_windows(Node *node, NodeSchedule *schedule, const Addresses *addresses) {
    for (int w = 0; w < schedule->windows.count; w++) {
        NodeWindow *window = &schedule->windows.at[w];
        Peer *peer = air_peer(&node->air, window->peer_id);
        TRY(peer && addresses_find(addresses, peer->id, &peer->address) &&
            (window->lane = air_lane(&node->air, peer, window->transfer->cargo)));
    }
    return true;
}

static bool prepare_schedule(Node *node, NodeSchedule *schedule, const Addresses *addresses,
                             bool grounded) {
    TRY(store_load(&node->store, schedule) && connect_windows(node, schedule, addresses));
    if (!radio_check_schedule(&node->radio, schedule, grounded))
        return FAILED_AT(node->pool->error, "%s", node->request->schedule_path);
    schedule_allow_for(schedule, node->radio.switch_s, node->radio.drain_s);
    node->air.guard_s = schedule->guard_s;
    return true;
}

/* ---- The radio ---- */

static bool tune(Node *node, Tuning wanted) {
    double now_s = air_now_s(&node->air);
    if (tunings_equal(&wanted, &node->wanted) &&
        (node->tuned || fabs(now_s - node->tuned_s) < RETRY_RADIO_S))
        return node->tuned;
    node->wanted = wanted;
    node->tuned_s = now_s;
    node->tuned = radio_set(&node->radio, &wanted, &node->got);
    if (node->tuned)
        node->warned_of_radio = false;
    else
        SAY_ONCE(node->warned_of_radio,
                 "at %.3f s the radio could not be set, so nothing is sent: %s", now_s,
                 node->pool->error->message);
    return node->tuned;
}

static void rest_radio(Node *node) {
    air_enter_row(&node->air, NULL, NULL);
    if (node->schedule->rows.count)
        tune(node, radio_resting(&node->radio, node->schedule, &LAST(node->schedule->rows), false));
}

/* A replan counts on the old schedule until its own time. */
static void take_up_replan(Node *node) {
    if (!node->replan || (node->replan->from_s > 0 && air_now_s(&node->air) < node->replan->from_s))
        return;
    air_enter_row(&node->air, NULL, NULL);
    if (!node->replan->rows.count)
        rest_radio(node);
    schedule_free(node->schedule);
    node->schedule = node->replan;
    node->replan = NULL;
}

/* Sets the radio for this moment, and gives the time of the next change. */
static double follow_schedule(Node *node) {
    take_up_replan(node);
    const NodeSchedule *schedule = node->schedule;
    double now_s = air_now_s(&node->air);
    const NodeRow *row = schedule_next_row(schedule, now_s);
    if (!row) {
        rest_radio(node);
        return INFINITY;
    }
    if (now_s >= row->start_s) {
        air_enter_row(&node->air, tune(node, row->tuning) ? row : NULL, &node->got);
        return row->end_s;
    }
    double wake_s = row->start_s - greater(WAKE_AHEAD_S, schedule->guard_s);
    air_enter_row(&node->air, NULL, NULL);
    tune(node, radio_resting(&node->radio, schedule, row, now_s >= wake_s));
    return now_s >= wake_s ? row->start_s : wake_s;
}

/* ---- Signals ---- */

static bool prepare_replan(Node *node, NodeSchedule *schedule) {
    SCRATCH(scratch, node->pool->error);
    Addresses addresses;
    double start_unix_s;
    TRY(choose_start(node->request, schedule, &start_unix_s));
    if (strcmp(schedule->node, node->air.node) != 0 || start_unix_s != node->start_unix_s)
        return BAD_INPUT(scratch.error,
                         "%s: it is for another node or start_utc, which needs a restart",
                         node->request->schedule_path);
    return addresses_read(&scratch, node->request->schedule_path, &addresses) &&
           prepare_schedule(node, schedule, &addresses, false);
}

/* Loading can outlast a row, so the radio waits at its least power. */
static void reload(Node *node) {
    if (node->air.row)
        tune(node, radio_resting(&node->radio, node->schedule, node->air.row, true));
    air_enter_row(&node->air, NULL, NULL);
    NodeSchedule *schedule = schedule_read(node->request->schedule_path, node->pool->error);
    if (!schedule || !prepare_replan(node, schedule)) {
        say("%s; the old schedule goes on", node->pool->error->message);
        schedule_free(schedule);
        return;
    }
    schedule_free(node->replan);
    node->replan = schedule;
    say("\"%s\" follows the new schedule from %.3f s", node->air.node,
        greater(schedule->from_s, air_now_s(&node->air)));
}

static bool catch_signals(Node *node) {
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGHUP);
    sigaddset(&caught, SIGINT);
    sigaddset(&caught, SIGTERM);
    sigprocmask(SIG_BLOCK, &caught, NULL);
    node->signals = signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
    return node->signals >= 0 ||
           FAIL(node->pool->error, SKF_SYSTEM, "cannot catch signals: %s", strerror(errno));
}

static void take_signals(Node *node) {
    struct signalfd_siginfo signal;
    while (read(node->signals, &signal, sizeof signal) == sizeof signal) {
        if (signal.ssi_signo == SIGHUP)
            reload(node);
        else
            node->stopped = true;
    }
}

/* ---- The loop ---- */

static bool take_packets(Node *node) {
    Packet packet;
    Peer *peer;
    for (int i = 0; i < RECEIVE_BATCH && air_receive(&node->air, &packet, &peer); i++) {
        Cargo *cargo = peer ? store_find(&node->store, packet.transfer) : NULL;
        if (!cargo)
            continue;
        Lane *lane = air_lane(&node->air, peer, cargo);
        TRY(lane && (packet.kind == PACKET_ACK ? sender_take_ack(&node->sender, lane, &packet)
                                               : receiver_take(&node->receiver, lane, &packet)));
    }
    return true;
}

static bool wait_until(Node *node, double wake_s) {
    enum { SOCKET, DISK, SIGNALS, WATCHED };
    struct pollfd watched[WATCHED] = {
        [SOCKET] = {node->air.socket, node->air.blocked ? POLLIN | POLLOUT : POLLIN},
        [DISK] = {node->store.done, POLLIN},
        [SIGNALS] = {node->signals, POLLIN}};
    double sleep_s =
        clamp(wake_s - air_now_s(&node->air), 0, node->tuned ? LONGEST_SLEEP_S : RETRY_RADIO_S);
    ppoll(watched, WATCHED, &(struct timespec){.tv_nsec = (long)ceil(sleep_s * NS_PER_S)}, NULL);
    node->air.blocked = false;
    if (watched[SIGNALS].revents)
        take_signals(node);
    if (watched[DISK].revents)
        TRY(store_end_commit(&node->store));
    follow_schedule(node); /* a hello may have come with the start of a row */
    return !(watched[SOCKET].revents & ~POLLOUT) || take_packets(node);
}

static double leaving_s(const Node *node) {
    const NodeSchedule *schedule = node->schedule;
    if (node->replan)
        return INFINITY;
    return schedule->end_s + schedule->guard_s + LINGER_S;
}

static bool fly(Node *node) {
    while (!node->stopped && air_now_s(&node->air) < leaving_s(node)) {
        double wake_s = follow_schedule(node);
        wake_s = lesser(wake_s, node->replan ? node->replan->from_s : leaving_s(node));
        sent_log_tick(&node->air.log, air_now_s(&node->air));
        TRY(receiver_step(&node->receiver, &wake_s) &&
            sender_step(&node->sender, node->schedule, &wake_s) && wait_until(node, wake_s));
    }
    return take_packets(node);
}

/* ---- Starting and ending ---- */

static bool open_store(Node *node) {
    const NodeRequest *request = node->request;
    return (node->schedule = schedule_read(request->schedule_path, node->pool->error)) &&
           choose_start(request, node->schedule, &node->start_unix_s) &&
           store_open(node->pool, request->folder, node->start_unix_s, &node->store);
}

static bool start(Node *node) {
    SCRATCH(scratch, node->pool->error);
    const NodeRequest *request = node->request;
    Air *air = &node->air;
    Addresses addresses;
    struct sockaddr_in own;
    TRY(catch_signals(node) && open_store(node) &&
        (air->node = pool_string(node->pool, node->schedule->node)));
    air->start_ns = llround(node->start_unix_s * NS_PER_S);
    TRY(fleet_read_key(request->schedule_path, air->fleet_key, scratch.error) &&
        addresses_read(&scratch, request->schedule_path, &addresses) &&
        addresses_find(&addresses, air->node, &own) &&
        sent_log_open(node->pool, request->folder, air->node, node->start_unix_s, &air->log) &&
        radio_open(node->pool, request->radio, &own, &node->radio));
    bool ready = air_listen(air, &own) &&
                 prepare_schedule(node, node->schedule, &addresses, air_now_s(air) < 0);
    if (!ready) {
        Error cause = *scratch.error;
        node->warned_of_radio = true;
        rest_radio(node);
        *scratch.error = cause;
    }
    return ready;
}

static void say_ready(const Node *node) {
    Stamp start = format_utc(node->start_unix_s);
    double now_s = air_now_s(&node->air);
    if (now_s > node->schedule->end_s)
        say("the plan began at %s, and ended %.0f s ago", start.text,
            now_s - node->schedule->end_s);
    else
        say("\"%s\" is ready; time 0 is %s, which is %.1f s %s", node->air.node, start.text,
            fabs(now_s), now_s < 0 ? "from now" : "ago");
    if (node->schedule->from_s > greater(now_s, 0))
        say("this schedule is a replan, so it has no windows before %g s", node->schedule->from_s);
}

static Node *node_new(Pool *pool, const NodeRequest *request) {
    Node *node;
    if (!ALLOC(pool, node, 1))
        return NULL;
    node->pool = pool;
    node->request = request;
    node->store = (Store){.lock = -1, .done = -1};
    node->air = (Air){.pool = pool, .radio = &node->radio, .socket = -1, .log.file = -1};
    node->sender.air = &node->air;
    node->receiver = (Receiver){&node->air, &node->store, .committed_s = -INFINITY};
    node->signals = -1;
    return node;
}

static void node_close(Node *node) {
    sent_log_close(&node->air.log);
    store_close(&node->store);
    schedule_free(node->replan);
    schedule_free(node->schedule);
    if (node->air.socket >= 0)
        close(node->air.socket);
    if (node->signals >= 0)
        close(node->signals);
}

bool node_run(const NodeRequest *request, bool *fell_short, Error *error) {
    SCRATCH(pool, error);
    Node *node = node_new(&pool, request);
    TRY(node);
    bool ok = start(node);
    if (ok) {
        double began_s = air_now_s(&node->air);
        say_ready(node);
        ok = fly(node);
        rest_radio(node);
        ok = ok && store_flush(&node->store);
        *fell_short = ok && !node->stopped && shortfall_report(&node->air, node->schedule, began_s);
    }
    node_close(node);
    return ok;
}

bool node_join(const NodeRequest *request, bool *fell_short, Error *error) {
    SCRATCH(pool, error);
    Node *node = node_new(&pool, request);
    TRY(node);
    bool ok = open_store(node) && store_load(&node->store, node->schedule);
    for (int i = 0; ok && i < request->joined.count; i++)
        ok = store_join(&node->store, node->schedule, request->joined.at[i], node->start_unix_s);
    for (int i = 0; ok && i < node->store.cargo.count; i++) {
        const Cargo *cargo = node->store.cargo.at[i];
        if (cargo->is_sink && !cargo->published) {
            say("\"%s\" still lacks %" PRId64 " bytes", cargo->id,
                ranges_lacking(&cargo->held, (Range){0, cargo->planned_bytes}));
            *fell_short = true;
        }
    }
    node_close(node);
    return ok;
}
