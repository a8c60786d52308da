/* The node's socket, and its sessions with its peers. Nothing is sent except through here, and only
 * inside a row of the schedule.
 *
 * Each run of a node draws a salt, and tells it in its greetings. All other packets are sealed with
 * a key made of both ends' salts, so none can be replayed to a later run, and their numbers keep
 * them from being replayed to this one. A greeting counts only if it is newer than the last. */
#ifndef SKF_NODE_AIR_H
#define SKF_NODE_AIR_H

#include "cargo.h"
#include "radio.h"
#include "sent_log.h"

enum { REPLAY_PACKETS = 4096 }; /* a packet that so many have overtaken is dropped */

/* One transfer between this node and a peer. */
typedef struct Lane {
    struct Peer *peer;
    Cargo *cargo;
    Ranges acked,
        tried; /* what the peer has, and what was ever sent to it; the second holds the first */
    Ranges offered;    /* acknowledged, or under way */
    Range heard, owed; /* spans what came since the last commit began, and what came before that */
} Lane;

typedef struct Peer {
    const char *id;
    struct sockaddr_in address;
    VEC(Lane *) lanes;
    Key greeting_in, greeting_out, in, out;
    bool met; /* `in` and `out` are set */
    uint8_t salt[SALT_BYTES];
    int64_t greeted_ns;                 /* by its clock */
    int64_t sent_number, newest_number; /* of our packets, and of its */
    int64_t seen[REPLAY_PACKETS];       /* its numbers, each at its remainder */
    int64_t owed_number;                /* the newest when the last commit began */
    double answered_s;                  /* when it last showed that it hears us */
    bool warned_of_clock;
} Peer;

typedef struct Air {
    Pool *pool;
    const char *node;
    uint8_t fleet_key[KEY_BYTES], salt[SALT_BYTES];
    int64_t start_ns, greeted_ns;
    double guard_s;
    const NodeRadio *radio;
    int socket;
    SentLog log;
    VEC(Peer *) peers;
    const NodeRow *row; /* in which the node may send now, or NULL */
    Tuning tuning;      /* as read back for that row */
    bool blocked;       /* the radio's queue is full */
    bool warned_of_sending;
    int64_t strangers; /* datagrams that no key opened */
} Air;

bool air_listen(Air *air, const struct sockaddr_in *address);

/* These make what is not there yet. */
Peer *air_peer(Air *air, const char *id);
Lane *air_lane(Air *air, Peer *peer, Cargo *cargo);

double air_now_s(const Air *air);

/* Lets the node send in this row, or in none. */
void air_enter_row(Air *air, const NodeRow *row, const Tuning *tuning);

/* The peer of the row, if the node may send to it now; or NULL. */
Peer *air_open_to(const Air *air);

/* False if the packet did not leave. */
bool air_send(Air *air, const Lane *lane, Packet *packet);
void air_send_hello(Air *air);

/* Takes one datagram, and is false if there is none. `*from` is NULL unless it is a new packet of
 * data or an acknowledgement. */
bool air_receive(Air *air, Packet *packet, Peer **from);

#endif
