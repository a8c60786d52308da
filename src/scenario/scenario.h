/* A scenario as data: who is where, what is protected, and what must be delivered. */
#ifndef SKF_SCENARIO_SCENARIO_H
#define SKF_SCENARIO_SCENARIO_H

#include "core/options.h"
#include "scenario/radio.h"
#include "scenario/track.h"

enum { MAX_SECTORS = 12, MAX_CHANNELS = 8 };
#define MOST_ANTENNA_DBI 50.0

/* A measured antenna: its loss against the peak in two planes, each by angles that rise within one
 * turn. They run clockwise in one, and downwards from the horizon in the other. */
typedef struct CutRow {
    double angle_deg, loss_db;
} CutRow;
typedef VEC(CutRow) Cut;
typedef struct Pattern {
    Cut horizontal, vertical;
    double common_db; /* the loss straight ahead, where both cuts include it */
} Pattern;

typedef struct Antenna {
    int sectors; /* 0: `gain_dbi` in all directions */
    double azimuth_deg[MAX_SECTORS], beamwidth_deg, gain_dbi;
    double downtilt_deg, electrical_tilt_deg; /* of the whole panel, and of the array alone */
    int elements;                             /* stacked vertically */
    double vertical_beamwidth_deg;            /* 0: the default */
    const Pattern *pattern; /* in place of the beamwidths and the array; or NULL */
    bool tilts_all_round;   /* for a file of release 1.0, or a plan of 1.1 */
    bool tracking;          /* it points at the other end of each link */
} Antenna;

typedef enum {
    LIMIT_NONE,
    LIMIT_POWER,
    LIMIT_I_OVER_N,
    LIMIT_DENSITY,
    LIMIT_FIELD,
    LIMIT_KINDS
} LimitKind;

/* A centre of NaN stands for every channel, and a width of NaN for that of ours. */
typedef struct Band {
    double listen_ghz, send_ghz, width_mhz;
} Band;

/* A protected node's terms, as the user states them. licence.h has their arithmetic. */
typedef struct Licence {
    const Band *bands; /* the limit holds in each; without any, it hears all of every channel */
    int band_count;
    LimitKind kind;
    double limit; /* in the unit of its kind */
    double rejection_db, noise_figure_db;
} Licence;

/* A node of the fleet, or a protected receiver. */
typedef struct Site {
    const char *id;
    int index;
    bool protected, still;
    Track track; /* empty if the site has no position */
    double timing_error_s;
    bool airborne; /* the models treat it as a drone, and otherwise as a mast */
    Antenna antenna;
    const struct RadioMap *own_map;
    double active_from_s, active_to_s; /* infinite where it is always on */
    /* Fleet nodes. Where there is no limit, it is infinite. */
    double max_power_mw, noise_mw, buffer_bits;
    double min_power_mw; /* 0 where there is none */
    double max_eirp_dbm;
    bool eirp_binds; /* then `max_power_mw` has been lowered to keep it */
    bool relay;
    unsigned channels;      /* bit c is set if it can use channel c */
    const RadioMode *modes; /* its own table, or else the radio's */
    int mode_count;
    /* Protected nodes. */
    double transmit_mw, extra_protection_db;
    Licence licence;
    double limit_mw; /* its own limit, as a power that it takes in; infinite if it has none */
    double taken_db[MAX_CHANNELS]; /* what a channel adds to its gain: see licence.h */
    double limit_weight_db;  /* how far the strictest limit of all lies above its own; at most 0 */
    bool on_doubtful_ground; /* then no hill shields it */
} Site;

typedef struct Transfer {
    const char *id;
    int from;
    Ints sinks; /* each piece must reach any one of them */
    double size_mbit, release_s, deadline_s;
    int split;       /* a count of equal pieces, or SPLIT_STREAM */
    double priority; /* the higher comes first in a partial plan */
    /* Produced data comes into being evenly between two times. */
    bool produced;
    double produced_from_s, produced_to_s;
    bool on_flight_clock; /* its times were given from its source's start_s */
    double max_age_s;     /* infinite where there is no limit */
} Transfer;

/* --split overrides a transfer's own. */
static inline int transfer_split(const PlanOptions *options, const Transfer *transfer) {
    return options->split >= 0 ? options->split : transfer->split;
}

static inline double production_s(const Transfer *transfer) {
    return transfer->produced_to_s - transfer->produced_from_s;
}

/* When this share of a produced transfer exists. */
static inline double produced_at_s(const Transfer *transfer, double share) {
    return transfer->produced_from_s + share * production_s(transfer);
}

struct skf_scenario {
    Pool pool;
    const char *name, *json, *folder; /* of the file */
    double horizon_s;
    double slot_s;     /* NaN if the file leaves it open */
    double row_step_s; /* every change in a "links" map falls on a multiple of this; or 0 */
    double carrier_ghz, bandwidth_hz, noise_mw;
    double channels_ghz[MAX_CHANNELS]; /* of the whole fleet, rising; or else the carrier alone */
    /* The factor on the map's gain, from a sender on one channel to a receiver on another. */
    double channel_gain[MAX_CHANNELS][MAX_CHANNELS];
    int channel_count;
    bool names_channels; /* the file has "channels_ghz" */
    double limit_dbm;    /* for protected nodes without their own; NaN if not given */
    Radio radio;
    bool geographic; /* then `frame` ties positions to the globe */
    Frame frame;
    double start_unix_s; /* NaN if not given */
    VEC(Site) sites;     /* the fleet first, then the protected */
    int node_count;
    const Site **by_id;
    VEC(Transfer) transfers;
    struct RadioMap *map;
    const struct Buildings *buildings;
    const struct Terrain *terrain; /* NULL on flat ground */
    bool terrain_in_doubt;         /* then it shields no protected node */
    Notes notes;
};
typedef struct skf_scenario Scenario;

static inline int protected_count(const Scenario *scenario) {
    return scenario->sites.count - scenario->node_count;
}

static inline const Site *protected_site(const Scenario *scenario, int index) {
    return &scenario->sites.at[scenario->node_count + index];
}

static inline const char *site_id(const Scenario *scenario, int index) {
    return scenario->sites.at[index].id;
}

/* What a link's two ends have in common. A row takes each threshold from the end that receives. */
int link_mode_count(const Scenario *scenario, int from, int to);
RadioMode link_mode(const Scenario *scenario, int from, int to, int mode);

/* A node's own table, or else the radio's. */
const RadioMode *node_modes(const Scenario *scenario, int node, int *count);

static inline unsigned link_channels(const Scenario *scenario, int from, int to) {
    return scenario->sites.at[from].channels & scenario->sites.at[to].channels;
}

/* Goes through a set of channels, in which bit c stands for channel c. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `c` is a name that the loop declares. */
#define FOR_CHANNELS(c, set)                                                                       \
    for (int c = 0; (set) >> (c); c++)                                                             \
        if ((set) >> (c)&1)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The channel with this centre, or -1. */
int scenario_find_channel(const Scenario *scenario, double centre_ghz);

/* Numbers the sites and sorts their ids, once all are added. Refuses an id that is used twice. */
bool scenario_index(Scenario *scenario);

/* A copy with sites of its own, an empty pool and no notes. It goes with `pool`. */
Scenario *scenario_copy(Pool *pool, const Scenario *scenario);

/* The index of the site, or -1. */
int scenario_find(const Scenario *scenario, const char *id);

/* The index of the transfer, or -1. */
int scenario_find_transfer(const Scenario *scenario, const char *id);

/* As scenario_find, with an error that suggests the nearest id. */
bool scenario_require(const Scenario *scenario, const char *id, int *index, Error *error);

/* Is the node with this id one of the transfer's sinks? */
bool transfer_ends_at(const Scenario *scenario, const Transfer *transfer, const char *id);

/* The transfer's sinks, for a message: "a", or "a", "b" or "c". A long list is cut short. */
typedef struct SinkNames {
    char text[1024];
} SinkNames;
SinkNames sink_names(const Scenario *scenario, const Transfer *transfer);

/* The key of the scenario that rules out adaptive power, or NULL. */
const char *scenario_scheduling_key(const Scenario *scenario);

/* Does every site have a position? */
bool scenario_is_placed(const Scenario *scenario);

/* The corners of the box around the first `count` sites. */
void scenario_extent(const Scenario *scenario, int count, Point *low, Point *high);

typedef struct Slots {
    double length_s;
    int count;
} Slots;

/* The slots for a length that the caller asks for, or else the scenario, or else by default so
 * that no node moves more than about 2 m in one, and no row of a "links" map starts inside one. */
bool scenario_slots(const Scenario *scenario, double wanted_s, Slots *slots, Error *error);

#endif
