/* The radio that a node sets. A new kind is one file that fills in a NodeRadio. */
#ifndef SKF_NODE_RADIO_H
#define SKF_NODE_RADIO_H

#include <netinet/in.h>

#include "packet.h"
#include "schedule.h"

typedef struct NodeRadio NodeRadio;
struct NodeRadio {
    Error *error;
    void *state;
    /* These two replace the tuning with what the radio says that it has. `check` sends no data. It
     * may try the tuning out if `grounded`, which is before the plan starts. Both are NULL for
     * "none". */
    bool (*check)(NodeRadio *radio, bool grounded, Tuning *tuning);
    bool (*set)(NodeRadio *radio, Tuning *tuning);
    double switch_s, drain_s; /* see schedule_allow_for */
    double least_power_dbm;   /* whatever the scenario says */
    const char *interface;    /* for Wi-Fi, or NULL */
    uint8_t mac[MAC_BYTES];
};

/* `name` is a Wi-Fi interface, "none", or the path of a program. It lives as long as the pool. */
bool radio_open(Pool *pool, const char *name, const struct sockaddr_in *address, NodeRadio *radio);
bool radio_open_wifi(Pool *pool, const char *interface, const struct sockaddr_in *address,
                     NodeRadio *radio);
bool radio_open_program(Pool *pool, const char *path, NodeRadio *radio);

/* Refuses a schedule with a row that the radio cannot follow, and names that row. */
bool radio_check_schedule(NodeRadio *radio, const NodeSchedule *schedule, bool grounded);

/* Fails unless the radio is then on the channel, in the mode, and no louder than wanted. */
bool radio_set(NodeRadio *radio, const Tuning *wanted, Tuning *got);

/* A row's tuning, at the least power. */
Tuning radio_resting(const NodeRadio *radio, const NodeSchedule *schedule, const NodeRow *row,
                     bool on);

bool tunings_equal(const Tuning *a, const Tuning *b);

#endif
