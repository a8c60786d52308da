/* The channel between two sites: the scenario's map, their own maps, antennas and timing error. */
#ifndef SKF_RADIOMAP_CHANNEL_H
#define SKF_RADIOMAP_CHANNEL_H

#include "radiomap/radiomap.h"

/* Below this, a gain to a protected node counts as this. It keeps every power finite. */
#define WEAKEST_EXPOSURE_DB (-400.0)

/* A tracking antenna points at its `peer`, the node at the other end of its link. Where that is not
 * known, it has its highest gain or its lowest in every direction. */
enum { AIMED_AT_ALL = -1, AIMED_AWAY = -2 };

/* One end of a link. */
typedef struct End {
    int node, channel, peer;
} End;

typedef struct Aiming {
    int from_peer, to_peer;
    bool is_exposure;       /* the path counts against a protected node's limit */
    const double *offset_s; /* by site: how early it runs; NULL for the worst that it may */
} Aiming;
#define UNAIMED ((Aiming){AIMED_AT_ALL, AIMED_AT_ALL})

/* Does a protected node listen and send at any time between these two? */
static inline bool is_active_between(const Site *site, double from_s, double to_s) {
    return to_s > site->active_from_s && from_s < site->active_to_s;
}

void stretch_fill(const Scenario *scenario, int site, double first_s, double step_s,
                  Stretch *stretch);

/* Completes a stretch whose site and positions the caller has set. */
void stretch_finish(const Scenario *scenario, Stretch *stretch);

/* At the middles of the slots of one block. */
void stretch_of_block(const Scenario *scenario, int site, Slots slots, int block, Stretch *stretch);

void channel_on_side(const Scenario *scenario, const Stretch *from, const Stretch *to, Side side,
                     Aiming aiming, Channel *channel);

/* On the high side if either end is protected, and otherwise on the low side. */
void channel_between(const Scenario *scenario, const Stretch *from, const Stretch *to,
                     Channel *channel);

/* What a plan must allow for. Where a site may run early or late, this is the worst over every
 * whole-slot offset of each end: the weakest for data, and the strongest to a protected node. */
void channel_planned(const Scenario *scenario, const Stretch *from, int to, Channel *channel);

/* The same, for a caller that has both ends at the same instants. */
void channel_planned_between(const Scenario *scenario, const Stretch *from, const Stretch *to,
                             Channel *channel);

/* The same to a protected node, from the middles of slots. With `whole_slots`, it is the strongest
 * within each slot, as a power that is fixed for the slot must allow for. There is no path in a
 * slot in which the node is not active. The caller adds its protection_db. */
void channel_exposure(const Scenario *scenario, const Stretch *from, int peer, int to,
                      bool whole_slots, Channel *channel);

/* How far a site moves in one of a stretch's steps, where it is fastest. */
double stretch_stride_m(const Stretch *stretch, const Site *site);

/* The same for a path between two nodes that only interferes: on the high side, at its strongest.
 */
void channel_interfering(const Scenario *scenario, const Stretch *from, const Stretch *to,
                         Aiming aiming, Channel *channel);

/* Is every gain the same in both directions? Only a table of links can say otherwise. */
static inline bool channel_is_reciprocal(const Scenario *scenario) {
    return !scenario->map->by_time;
}

/* A receiver's noise plus its mean interference from protected nodes that transmit. */
void channel_noise(const Scenario *scenario, const Stretch *receiver, int channel, int peer,
                   double *noise_mw);

/* How far the ends of a link move before its map error decorrelates. */
double channel_error_distance_m(const Scenario *scenario, int a, int b);

/* How long one fade of the path between two sites lasts, at each of a block of instants. */
void channel_fade_s(const Scenario *scenario, const Stretch *from, const Stretch *to,
                    double *fade_s);

#endif
