/* The air between the radios of mac80211_hwsim. Linux hands each frame to this program, which takes
 * its airtime, and delivers it if its SNR reaches the thresholds of its preamble and mode. It does
 * what hardware would: aggregates, acknowledges, backs off and tries again. One radio sends at a
 * time.
 *
 * Usage: medium GAINS START_UNIX_S NAMESPACE...
 * GAINS holds a Physics, and then for each fade a matrix of gains in dB, as floats. Radio N is
 * wlanN in the Nth namespace. What was sent goes to standard output, a line for each burst. */
#include <fcntl.h>
#include <math.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "clock.h"
#include "nl80211.h"

/* The netlink interface of mac80211_hwsim, which no installed header describes. */
enum { REGISTER = 1, FRAME = 2, STATUS = 3 };
enum {
    RECEIVER = 1,
    TRANSMITTER,
    BYTES,
    FLAGS,
    RX_RATE,
    SIGNAL,
    TRIES,
    COOKIE,
    FREQUENCY = 19,
    TRY_FLAGS = 21,
    LAST_ATTRIBUTE = TRY_FLAGS
};
enum { FLAG_ACKNOWLEDGED = 4, TRY_IS_HT = 8, TRY_BYTES = 2, TRY_FLAG_BYTES = 3, CHAIN = 4 };
enum { ADDRESS_BYTES = 6, ADDRESS_RADIO = 4 }; /* which byte of an address numbers its radio */

/* 802.11n at 20 MHz. */
enum {
    MODES = 8,
    BASIC = -1,
    DESTINATION_AT = 4,
    FRAMING_BYTES = 8,
    LEAST_WINDOW = 15,
    MOST_WINDOW = 1023
};
enum {
    MOST_AGGREGATED = 42,
    LONGEST_FRAME = 2400,
    TYPE_MASK = 0x0C,
    TYPE_DATA = 0x08,
    BEACON_CONTROL = 0x80
};
static const double MODE_MBPS[MODES] = {6.5, 13, 19.5, 26, 39, 52, 58.5, 65};
#define BASIC_MBPS 6.0
#define SLOT_S 9e-6
#define WAIT_S 43e-6 /* before the backoff */
#define PREAMBLE_S 36e-6
#define ACK_S 84e-6 /* a block acknowledgement at the basic rate, and the pause before it */
#define LONGEST_AGGREGATE_S 5.484e-3

enum { MOST_RADIOS = 16, QUEUE = 256, SOCKET_BYTES = 8 << 20, EVERYONE = -1 };
#define LONGEST_BURST_S 0.5

typedef struct Physics {
    float noise_dbm, fade_s, preamble_db, threshold_db[MODES];
} Physics;

typedef struct Frame {
    uint8_t bytes[LONGEST_FRAME], chain[CHAIN * TRY_BYTES], chain_flags[CHAIN * TRY_FLAG_BYTES];
    int size, tries;
    uint32_t flags, frequency;
    uint64_t cookie;
    bool delivered;
} Frame;

typedef enum { DATA, BEACON, MANAGEMENT, ACK, KINDS } Kind;
static const char *const KIND_NAMES[] = {"data", "beacon", "management", "ack"};

typedef struct Burst {
    double power_dbm, first_s, last_s, air_s;
    int mode, frames;
} Burst;

typedef struct Station {
    Nl80211 link;
    Frame queue[QUEUE];
    int head, count, window;
    Burst bursts[KINDS];
} Station;

/* Frames that are on the air together, and the answer to them. */
typedef struct Exchange {
    int from, to, frames, mode;
    double start_s, end_s, power_dbm;
    bool answer_arrives;
} Exchange;

static struct {
    const Physics *physics;
    const float *gains_db;
    long fades;
    int64_t start_ns;
    struct nl_sock *socket;
    int family, count;
    Station stations[MOST_RADIOS];
} air;
static volatile sig_atomic_t stopped;

static void require(bool ok, const char *what) {
    if (!ok) {
        perror(what);
        exit(1);
    }
}

static Frame *queued(int radio, int index) {
    return &air.stations[radio].queue[(air.stations[radio].head + index) % QUEUE];
}

static int destination(const Frame *frame) {
    const uint8_t *address = frame->bytes + DESTINATION_AT;
    return address[0] & 1 ? EVERYONE : address[ADDRESS_RADIO];
}

/* Rate control gives a chain of modes, each with its tries. Past the last, this is CHAIN. */
static int chain_link(const Frame *frame) {
    for (int link = 0, tries = 0; link < CHAIN && (int8_t)frame->chain[TRY_BYTES * link] >= 0;
         link++)
        if (frame->tries < (tries += frame->chain[TRY_BYTES * link + 1]))
            return link;
    return frame->tries ? CHAIN : 0;
}

static int mode_of(const Frame *frame) {
    int link = chain_link(frame), index = frame->chain[TRY_BYTES * link];
    bool is_ht = frame->chain_flags[TRY_FLAG_BYTES * link + 1] & TRY_IS_HT;
    require(is_ht ? index < MODES : index == 0, "a frame has a rate that no plan has");
    return is_ht ? index : BASIC;
}

static double snr_db(int from, int to, double power_dbm, double time_s) {
    long fade = lround(fmin(fmax(floor(time_s / air.physics->fade_s), 0), (double)air.fades - 1));
    return power_dbm + air.gains_db[(fade * air.count + from) * air.count + to] -
           air.physics->noise_dbm;
}

static bool decodes(double snr, int mode) {
    return snr >= air.physics->preamble_db &&
           snr >= air.physics->threshold_db[mode == BASIC ? 0 : mode];
}

/* NaN for a radio that is in no network on that frame's channel. */
static double power_of(int radio, const Frame *frame) {
    WifiState state;
    require(nl80211_get_state(&air.stations[radio].link, &state) == 0, "nl80211");
    return state.channel.centre_mhz == (int)frame->frequency ? state.power_dbm : NAN;
}

static void print_burst(int radio, Kind kind) {
    Burst *burst = &air.stations[radio].bursts[kind];
    if (burst->frames)
        printf("%d,%s,%g,%d,%.6f,%.6f,%d,%.6f\n", radio, KIND_NAMES[kind], burst->power_dbm,
               burst->mode, burst->first_s, burst->last_s, burst->frames, burst->air_s);
    burst->frames = 0;
}

static void record(int radio, Kind kind, Burst more) {
    Burst *burst = &air.stations[radio].bursts[kind];
    if (burst->power_dbm != more.power_dbm || burst->mode != more.mode ||
        more.first_s - burst->first_s > LONGEST_BURST_S)
        print_burst(radio, kind);
    if (burst->frames)
        more = (Burst){more.power_dbm, burst->first_s,
                       more.last_s,    burst->air_s + more.air_s,
                       more.mode,      burst->frames + more.frames};
    *burst = more;
}

static struct nl_msg *begin(int command, int attribute, int radio) {
    uint8_t address[ADDRESS_BYTES] = {0x42, [ADDRESS_RADIO] = (uint8_t)radio};
    struct nl_msg *message = nlmsg_alloc();
    require(message &&
                genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, air.family, 0, 0, command, 1),
            "nlmsg");
    nla_put(message, attribute, sizeof address, address);
    return message;
}

static void finish(struct nl_msg *message) {
    require(nl_send_auto(air.socket, message) >= 0, "nl_send_auto");
    nlmsg_free(message);
}

static void deliver(const Frame *frame, int to, double snr) {
    struct nl_msg *message = begin(FRAME, RECEIVER, to);
    nla_put(message, BYTES, frame->size, frame->bytes);
    nla_put_u32(message, RX_RATE, 0);
    nla_put_s32(message, SIGNAL, (int)(snr + air.physics->noise_dbm));
    nla_put_u32(message, FREQUENCY, frame->frequency);
    finish(message);
}

static void retire_head(int radio, bool acknowledged) {
    Station *station = &air.stations[radio];
    Frame *frame = queued(radio, 0);
    for (int link = 0, left = frame->tries; link < CHAIN; link++) {
        uint8_t *entry = &frame->chain[TRY_BYTES * link];
        entry[0] = left ? entry[0] : UINT8_MAX;
        entry[1] = left < entry[1] ? (uint8_t)left : entry[1];
        left -= entry[1];
    }
    struct nl_msg *message = begin(STATUS, TRANSMITTER, radio);
    nla_put_u32(message, FLAGS, frame->flags | (acknowledged ? FLAG_ACKNOWLEDGED : 0));
    nla_put_u32(message, SIGNAL, 0);
    nla_put(message, TRIES, sizeof frame->chain, frame->chain);
    nla_put_u64(message, COOKIE, frame->cookie);
    finish(message);
    station->head = (station->head + 1) % QUEUE;
    station->count--;
    station->window = LEAST_WINDOW;
}

static double frame_s(const Frame *frame, int mode) {
    return (frame->size + FRAMING_BYTES) * 8e-6 / (mode == BASIC ? BASIC_MBPS : MODE_MBPS[mode]);
}

static Exchange begin_exchange(int radio, double now_s) {
    const Frame *first = queued(radio, 0);
    Exchange x = {
        radio, destination(first), 1, mode_of(first), now_s, .power_dbm = power_of(radio, first)};
    double air_s = PREAMBLE_S + frame_s(first, x.mode);
    for (; x.mode != BASIC && x.frames < air.stations[radio].count && x.frames < MOST_AGGREGATED;
         x.frames++) {
        const Frame *next = queued(radio, x.frames);
        if (destination(next) != x.to || chain_link(next) == CHAIN || mode_of(next) != x.mode ||
            air_s + frame_s(next, x.mode) > LONGEST_AGGREGATE_S)
            break;
        air_s += frame_s(next, x.mode);
    }
    x.end_s = now_s;
    if (isnan(x.power_dbm))
        return x;
    x.end_s += WAIT_S + SLOT_S * (double)(lrand48() % (air.stations[radio].window + 1)) + air_s;
    Kind kind = (first->bytes[0] & TYPE_MASK) == TYPE_DATA ? DATA : MANAGEMENT;
    record(radio, first->bytes[0] == BEACON_CONTROL ? BEACON : kind,
           (Burst){x.power_dbm, now_s, now_s, air_s, x.mode, x.frames});
    if (x.to == EVERYONE)
        return x;
    x.end_s += ACK_S;
    double answer_dbm = x.to < air.count ? power_of(x.to, first) : NAN;
    if (!isnan(answer_dbm) && decodes(snr_db(radio, x.to, x.power_dbm, now_s), x.mode)) {
        record(x.to, ACK, (Burst){answer_dbm, now_s, now_s, ACK_S, BASIC, 1});
        x.answer_arrives = decodes(snr_db(x.to, radio, answer_dbm, now_s), BASIC);
    }
    return x;
}

static void end_exchange(const Exchange *x) {
    Station *station = &air.stations[x->from];
    for (int i = 0; i < x->frames; i++) {
        Frame *frame = queued(x->from, i);
        bool was_delivered = frame->delivered;
        frame->tries++;
        for (int to = 0; to < air.count && !was_delivered; to++) {
            double snr = snr_db(x->from, to, x->power_dbm, x->start_s);
            if (to != x->from && (x->to == to || x->to == EVERYONE) && decodes(snr, x->mode)) {
                deliver(frame, to, snr);
                frame->delivered = true;
            }
        }
    }
    station->window = station->window < MOST_WINDOW ? 2 * station->window + 1 : MOST_WINDOW;
    bool ended = x->answer_arrives || x->to == EVERYONE || isnan(x->power_dbm);
    for (int i = 0; i < x->frames && ended; i++)
        retire_head(x->from, x->answer_arrives);
    while (station->count && chain_link(queued(x->from, 0)) == CHAIN)
        retire_head(x->from, false);
}

static int on_frame(struct nl_msg *message, void *unused) {
    struct nlattr *found[LAST_ATTRIBUTE + 1];
    if (genlmsg_parse(nlmsg_hdr(message), 0, found, LAST_ATTRIBUTE, NULL) != 0 || !found[BYTES])
        return NL_SKIP;
    int radio = ((const uint8_t *)nla_data(found[TRANSMITTER]))[ADDRESS_RADIO];
    require(radio < air.count && air.stations[radio].count < QUEUE, "a radio's queue is full");
    Frame *frame = queued(radio, air.stations[radio].count++);
    frame->size = nla_memcpy(frame->bytes, found[BYTES], sizeof frame->bytes);
    nla_memcpy(frame->chain, found[TRIES], sizeof frame->chain);
    nla_memcpy(frame->chain_flags, found[TRY_FLAGS], sizeof frame->chain_flags);
    frame->flags = nla_get_u32(found[FLAGS]);
    frame->frequency = nla_get_u32(found[FREQUENCY]);
    frame->cookie = nla_get_u64(found[COOKIE]);
    frame->tries = 0;
    frame->delivered = false;
    return NL_OK;
}

/* Waits for frames, for at most so long. An error is Linux refusing a frame for a radio that is
 * off. */
static void take_frames(double wait_s) {
    struct pollfd watched = {nl_socket_get_fd(air.socket), POLLIN};
    struct timespec wait = {.tv_nsec = (long)(fmax(wait_s, 0) * NS_PER_S)};
    for (; ppoll(&watched, 1, &wait, NULL) > 0; wait.tv_nsec = 0)
        nl_recvmsgs_default(air.socket);
}

static void open_gains(const char *path) {
    int file = open(path, O_RDONLY);
    require(file >= 0, path);
    size_t size = (size_t)lseek(file, 0, SEEK_END);
    air.physics = mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0);
    require(air.physics != MAP_FAILED, path);
    air.gains_db = (const float *)(air.physics + 1);
    air.fades = (long)((size - sizeof(Physics)) / sizeof(float)) / air.count / air.count;
}

static void open_radios(char **namespaces) {
    air.socket = nl_socket_alloc();
    require(air.socket && genl_connect(air.socket) == 0, "netlink");
    air.family = genl_ctrl_resolve(air.socket, "MAC80211_HWSIM");
    setsockopt(nl_socket_get_fd(air.socket), SOL_SOCKET, SO_RCVBUFFORCE, &(int){SOCKET_BYTES},
               sizeof(int));
    nl_socket_disable_seq_check(air.socket);
    nl_socket_disable_auto_ack(air.socket);
    nl_socket_set_msg_buf_size(air.socket, 2 * LONGEST_FRAME);
    nl_socket_modify_cb(air.socket, NL_CB_VALID, NL_CB_CUSTOM, on_frame, NULL);
    require(genl_send_simple(air.socket, air.family, REGISTER, 1, 0) >= 0, "mac80211_hwsim");
    for (int radio = 0; radio < air.count; radio++) {
        char name[16];
        snprintf(name, sizeof name, "wlan%d", radio);
        require(setns(open(namespaces[radio], O_RDONLY), CLONE_NEWNET) == 0 &&
                    nl80211_open(name, &air.stations[radio].link) == 0,
                namespaces[radio]);
        air.stations[radio].window = LEAST_WINDOW;
    }
}

/* The next radio after this one that has a frame, or -1. */
static int next_sender(int last) {
    for (int step = 1; step <= air.count; step++)
        if (air.stations[(last + step) % air.count].count)
            return (last + step) % air.count;
    return -1;
}

/* Hardware goes on to its next exchange while the processor handles the last. So this program
 * never waits for a node, and the time that it takes is not taken from the air. */
static void carry_frames(void) {
    Exchange exchange = {0};
    require(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){1}) == 0, "SCHED_FIFO");
    while (!stopped) {
        int radio = next_sender(exchange.from);
        if (radio < 0) {
            take_frames(LONGEST_BURST_S);
            exchange.end_s = seconds_since(air.start_ns);
            continue;
        }
        exchange = begin_exchange(radio, exchange.end_s);
        double left_s = fmax(exchange.end_s - seconds_since(air.start_ns), 0);
        nanosleep(&(struct timespec){.tv_nsec = (long)(left_s * NS_PER_S)}, NULL);
        take_frames(0);
        end_exchange(&exchange);
    }
}

static void stop(int signal) {
    stopped = 1;
}

int main(int count, char **words) {
    air.count = count - 3;
    require(air.count > 1 && air.count <= MOST_RADIOS, "usage");
    air.start_ns = llround(strtod(words[2], NULL) * NS_PER_S);
    open_gains(words[1]);
    open_radios(words + 3);
    signal(SIGTERM, stop);
    carry_frames();
    for (int radio = 0; radio < air.count; radio++)
        for (int kind = 0; kind < KINDS; kind++)
            print_burst(radio, kind);
    return 0;
}
