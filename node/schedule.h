/* A node's part of a plan, as `skyferry export --format nodes` writes it. */
#ifndef SKF_NODE_SCHEDULE_H
#define SKF_NODE_SCHEDULE_H

#include "ranges.h"

#define BYTES_PER_MBIT 125e3

/* What a radio is set to. */
typedef struct Tuning {
    bool on; /* if not, it sends no beacons either */
    double channel_ghz, bandwidth_mhz, power_dbm;
    int mode;        /* -1 without a rate table */
    double air_mbps; /* what it carries while nothing is lost */
} Tuning;

typedef struct NodeTransfer {
    const char *id, *source;
    int64_t size_bytes; /* as planned */
    bool is_source, is_sink;
    double produced_to_s; /* NaN unless it is produced over time */
    struct Cargo *cargo;  /* the node sets this */
} NodeTransfer;

typedef struct NodeWindow {
    NodeTransfer *transfer;
    const char *peer_id;
    bool sends;
    double start_s, end_s;
    double ready_s; /* from then on, an earlier window with time to spare may take its bytes */
    double deadline_s;
    VEC(Range) bytes; /* in the order of sending */
    double
        capacity_bytes; /* what its rows are expected to carry; 0 if it was flown before a replan */
    struct Lane *lane;  /* the node sets this */
} NodeWindow;

typedef struct NodeRow {
    const NodeWindow *window;
    const char *place; /* in the file */
    double start_s, end_s;
    double stop_s; /* of sending, so that the radio's queue is empty by the end */
    Tuning tuning;
    double rate_mbps;   /* of the file, as expected after losses */
    double later_bytes; /* what the window's later rows are expected to carry */
} NodeRow;

typedef struct NodeSchedule {
    Pool pool;
    const char *node;
    double start_unix_s; /* NaN if the scenario has none */
    double from_s;       /* when a replan takes effect; or 0 */
    double end_s;        /* of the whole fleet's last window */
    double guard_s, bandwidth_mhz, least_power_dbm;
    int slack_bytes; /* how far a replan may be off on where a range begins and ends */
    VEC(NodeTransfer) transfers;
    VEC(NodeWindow) windows;
    VEC(NodeRow) rows; /* in order of time */
} NodeSchedule;

/* A date and time, as `start_utc` and --start-utc give it. */
bool parse_start(const char *text, double *unix_s, Error *error);

NodeSchedule *schedule_read(const char *path, Error *error);
void schedule_free(NodeSchedule *schedule);

/* The first row that ends after this time, or NULL. */
const NodeRow *schedule_next_row(const NodeSchedule *schedule, double time_s);

/* A radio takes `switch_s` to change its tuning and `drain_s` to empty its queue. Moves the ends of
 * rows forward by that much, so that nothing is sent late or loud. */
void schedule_allow_for(NodeSchedule *schedule, double switch_s, double drain_s);

#endif
