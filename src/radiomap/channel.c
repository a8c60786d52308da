#include "radiomap/channel.h"

#include "core/special.h"
#include "core/vmath.h"
#include "radiomap/antenna.h"
#include "scenario/licence.h"
#include "terrain/terrain.h"

static void find_ground(const Terrain *terrain, Stretch *stretch) {
    for (int i = 0; i < BLOCK; i++) {
        bool moved =
            i == 0 || stretch->x[i] != stretch->x[i - 1] || stretch->y[i] != stretch->y[i - 1];
        stretch->cells[i] =
            moved ? terrain_cell(terrain, stretch_point(stretch, i)) : stretch->cells[i - 1];
        stretch->height_m[i] = stretch->z[i] - stretch->cells[i].z;
    }
}

void stretch_finish(const Scenario *scenario, Stretch *stretch) {
    if (scenario->terrain)
        find_ground(scenario->terrain, stretch);
    else
        memcpy(stretch->height_m, stretch->z, sizeof stretch->height_m);
    if (scenario->map->prepare && !stretch->site->still)
        scenario->map->prepare(scenario->map, stretch);
}

void stretch_fill(const Scenario *scenario, int site, double first_s, double step_s,
                  Stretch *stretch) {
    stretch->site = &scenario->sites.at[site];
    stretch->first_s = first_s;
    stretch->step_s = step_s;
    const Track *track = &stretch->site->track;
    if (stretch->site->still || !track->fixes.count) {
        Point at = track->fixes.count ? track->fixes.at[0].at : (Point){NAN, NAN, NAN};
        for (int i = 0; i < BLOCK; i++) {
            stretch->x[i] = at.x;
            stretch->y[i] = at.y;
            stretch->z[i] = at.z;
        }
    } else {
        track_sample(track, first_s, step_s, BLOCK, stretch->x, stretch->y, stretch->z);
    }
    stretch_finish(scenario, stretch);
}

void stretch_of_block(const Scenario *scenario, int site, Slots slots, int block,
                      Stretch *stretch) {
    stretch_fill(scenario, site, (block * BLOCK + 0.5) * slots.length_s, slots.length_s, stretch);
}

/* Of two own maps, the later site's decides: a protected node's, if there is one. */
static const Site *map_owner(const Site *a, const Site *b) {
    if (a->own_map && b->own_map)
        return a->index > b->index ? a : b;
    return a->own_map ? a : b->own_map ? b : NULL;
}

/* How many slots a site may be early or late. */
static int timing_slots(const Site *site, double slot_s) {
    return (int)ceil(site->timing_error_s / slot_s - 1e-9);
}

/* The highest gain over the places where the peer may be. */
static void add_tracking(const Scenario *scenario, const Stretch *end, const Stretch *other,
                         int peer, const double *offset_s, Channel *channel) {
    const Site *aim = &scenario->sites.at[peer];
    double first_s = end->first_s, best_db[BLOCK], x[BLOCK], y[BLOCK], z[BLOCK];
    int reach = 0;
    if (offset_s)
        first_s += offset_s[peer] - offset_s[end->site->index];
    else if (!aim->still)
        reach = timing_slots(aim, end->step_s) + timing_slots(end->site, end->step_s);
    for (int i = 0; i < BLOCK; i++)
        best_db[i] = -INFINITY;
    for (int shift = -reach; shift <= reach; shift++) {
        track_sample(&aim->track, first_s + shift * end->step_s, end->step_s, BLOCK, x, y, z);
        for (int i = 0; i < BLOCK; i++) {
            double gain_db =
                antenna_aimed_gain_db(&end->site->antenna, stretch_point(end, i),
                                      (Point){x[i], y[i], z[i]}, stretch_point(other, i));
            best_db[i] = greater(best_db[i], gain_db);
        }
    }
    for (int i = 0; i < BLOCK; i++)
        channel->gain_db[i] += best_db[i];
}

static void add_antenna(const Scenario *scenario, const Stretch *end, const Stretch *other,
                        int peer, const Aiming *aiming, Channel *channel) {
    const Antenna *antenna = &end->site->antenna;
    if (antenna_is_isotropic(antenna) ||
        (aiming->is_exposure && licence_ignores_antenna(end->site)))
        return;
    if (antenna->tracking && peer >= 0) {
        add_tracking(scenario, end, other, peer, aiming->offset_s, channel);
        return;
    }
    double floor_db = antenna->tracking && peer == AIMED_AWAY ? antenna_floor_db(antenna) : NAN;
    for (int i = 0; i < BLOCK; i++)
        channel->gain_db[i] += isnan(floor_db) ? antenna_gain_db(antenna, stretch_point(end, i),
                                                                 stretch_point(other, i))
                                               : floor_db;
}

void channel_on_side(const Scenario *scenario, const Stretch *from, const Stretch *to, Side side,
                     Aiming aiming, Channel *channel) {
    memset(channel->guessed, 0, sizeof channel->guessed);
    scenario->map->sample(scenario->map, from, to, side, channel);
    /* An own map includes its owner's antenna, but not the one at the other end. */
    const Site *owner = map_owner(from->site, to->site);
    const Stretch *near = owner == from->site ? from : to, *far = near == to ? from : to;
    add_antenna(scenario, near, far, near == from ? aiming.from_peer : aiming.to_peer, &aiming,
                channel);
    if (owner)
        owner->own_map->sample(owner->own_map, near, far, side, channel);
    add_antenna(scenario, far, near, near == from ? aiming.to_peer : aiming.from_peer, &aiming,
                channel);
}

void channel_between(const Scenario *scenario, const Stretch *from, const Stretch *to,
                     Channel *channel) {
    bool exposure = from->site->protected || to->site->protected;
    channel_on_side(scenario, from, to, exposure ? SIDE_HIGH : SIDE_LOW, UNAIMED, channel);
}

double channel_error_distance_m(const Scenario *scenario, int a, int b) {
    const Site *owner = map_owner(&scenario->sites.at[a], &scenario->sites.at[b]);
    return (owner ? owner->own_map : scenario->map)->error_distance_m;
}

/* Takes one sample into the worst case of lanes `first` to `last`. `worst` keeps sign * the mean
 * of the gain in dB: with the least kappa and the most error, that dominates every sample. */
VECTORISED static void absorb(Channel *restrict worst, int first, int last, double signed_db,
                              double kappa, double error_db) {
    for (int i = 0; i < BLOCK; i++) {
        bool inside = i >= first && i <= last;
        worst->gain_db[i] = greater(worst->gain_db[i], inside ? signed_db : -INFINITY);
        worst->kappa[i] = lesser(worst->kappa[i], inside ? kappa : INFINITY);
        worst->error_db[i] = greater(worst->error_db[i], inside ? error_db : 0);
    }
}

/* Covers every offset from `low` to `high` slots of `to`, with `from` a further `shift` ahead. */
static void absorb_offsets(const Scenario *scenario, const Stretch *from, int to, Side side,
                           Aiming aiming, int shift, int low, int high, Channel *worst) {
    double sign = side == SIDE_HIGH ? 1 : -1, step_s = from->step_s;
    double kappa = INFINITY, fading_db = 0;
    for (int start = low; start < BLOCK + high; start += BLOCK) {
        Stretch a, b;
        Channel channel;
        stretch_fill(scenario, from->site->index, from->first_s + (start + shift) * step_s, step_s,
                     &a);
        stretch_fill(scenario, to, from->first_s + start * step_s, step_s, &b);
        channel_on_side(scenario, &a, &b, side, aiming, &channel);
        for (int i = 0; i < BLOCK; i++) {
            if (channel.kappa[i] != kappa) {
                kappa = channel.kappa[i];
                fading_db = fading_mean_log(kappa) / NATS_PER_DB;
            }
            absorb(worst, start + i - high, start + i - low,
                   sign * (channel.gain_db[i] + fading_db), kappa, channel.error_db[i]);
        }
    }
}

static void worst_on_side(const Scenario *scenario, const Stretch *from, const Stretch *to,
                          Side side, Aiming aiming, Channel *channel) {
    channel_on_side(scenario, from, to, side, aiming, channel);
    int reach_from = timing_slots(from->site, from->step_s),
        reach_to = timing_slots(to->site, from->step_s);
    if (reach_from + reach_to == 0)
        return;

    for (int i = 0; i < BLOCK; i++)
        channel->gain_db[i] = -INFINITY;
    if (scenario->map->by_time || from->site->still || to->site->still) {
        int reach = imax(reach_from, reach_to);
        absorb_offsets(scenario, from, to->site->index, side, aiming, 0, -reach, reach, channel);
    } else {
        for (int shift = -reach_from - reach_to; shift <= reach_from + reach_to; shift++)
            absorb_offsets(scenario, from, to->site->index, side, aiming, shift,
                           imax(-reach_to, -reach_from - shift), imin(reach_to, reach_from - shift),
                           channel);
    }
    double sign = side == SIDE_HIGH ? 1 : -1;
    for (int i = 0; i < BLOCK; i++)
        channel->gain_db[i] =
            sign * channel->gain_db[i] - fading_mean_log(channel->kappa[i]) / NATS_PER_DB;
}

void channel_planned_between(const Scenario *scenario, const Stretch *from, const Stretch *to,
                             Channel *channel) {
    bool exposure = from->site->protected || to->site->protected;
    worst_on_side(scenario, from, to, exposure ? SIDE_HIGH : SIDE_LOW, UNAIMED, channel);
}

void channel_interfering(const Scenario *scenario, const Stretch *from, const Stretch *to,
                         Aiming aiming, Channel *channel) {
    worst_on_side(scenario, from, to, SIDE_HIGH, aiming, channel);
}

void channel_planned(const Scenario *scenario, const Stretch *from, int to, Channel *channel) {
    Stretch other;
    stretch_fill(scenario, to, from->first_s, from->step_s, &other);
    channel_planned_between(scenario, from, &other, channel);
}

/* Samples within a slot. Its two edges serve for a stride that is as short as a default slot's, or
 * short beside the distance. A longer one is cut into eighths, and further until each part is. */
#define SHORT_STRIDE_M 2.5
#define PART_OF_DISTANCE 0.03
#define EDGE_INSET 1e-6 /* of a slot: a row of links that starts on its far edge is not in it */
enum { FEWEST_PARTS = 8, MOST_PARTS = 64 };

double stretch_stride_m(const Stretch *stretch, const Site *site) {
    enum { POINTS = 2 * BLOCK + 1 }; /* each step's middle and edges */
    if (site->still || !site->track.fixes.count)
        return 0;
    double x[POINTS], y[POINTS], z[POINTS], half_s = stretch->step_s / 2, most_m2 = 0;
    track_sample(&site->track, stretch->first_s - half_s, half_s, POINTS, x, y, z);
    for (int i = 1; i < POINTS; i++)
        most_m2 = greater(most_m2, square(x[i] - x[i - 1]) + square(y[i] - y[i - 1]) +
                                       square(z[i] - z[i - 1]));
    return 2 * sqrt(most_m2);
}

static int whole_eighths(double parts) {
    return FEWEST_PARTS * (int)ceil(clamp(parts, 1, MOST_PARTS) / FEWEST_PARTS);
}

/* Into how many parts a slot is cut; 0 if the gain cannot change within one. */
static int parts_of_slot(const Scenario *scenario, const Stretch *from, int peer, const Site *to) {
    const RadioMap *map = scenario->map;
    if (map->by_time) {
        double slots_per_row = scenario->row_step_s / from->step_s;
        bool rows_hold = slots_per_row > 0.5 && fabs(remainder(slots_per_row, 1)) < EDGE_INSET;
        return rows_hold ? 0 : whole_eighths(1 / slots_per_row);
    }
    double stride_m = stretch_stride_m(from, from->site) + stretch_stride_m(from, to);
    bool sweeps = from->site->antenna.tracking && peer >= 0;
    if (sweeps)
        stride_m += stretch_stride_m(from, &scenario->sites.at[peer]);
    if (map->per_slot || stride_m == 0)
        return 0;
    if (stride_m <= SHORT_STRIDE_M)
        return 1;
    bool is_smooth = to->still && !sweeps && !scenario->buildings && !scenario->terrain &&
                     !map_owner(from->site, to);
    double nearest_m = is_smooth ? INFINITY : 0;
    for (int i = 0; is_smooth && i < BLOCK; i++)
        nearest_m =
            lesser(nearest_m,
                   point_distance(stretch_point(from, i), to->track.fixes.at[0].at) - stride_m / 2);
    double parts = stride_m / greater(SHORT_STRIDE_M, PART_OF_DISTANCE * nearest_m);
    return parts <= 1 ? 1 : whole_eighths(parts);
}

/* The higher mean in dB, with the deeper fading and the larger error, dominates both. */
static void keep_stronger(Channel *worst, const Channel *other) {
    for (int i = 0; i < BLOCK; i++) {
        double gain_db = other->gain_db[i], kappa = lesser(worst->kappa[i], other->kappa[i]);
        if (other->kappa[i] != worst->kappa[i]) {
            gain_db += (fading_mean_log(other->kappa[i]) - fading_mean_log(kappa)) / NATS_PER_DB;
            worst->gain_db[i] +=
                (fading_mean_log(worst->kappa[i]) - fading_mean_log(kappa)) / NATS_PER_DB;
        }
        worst->gain_db[i] = greater(worst->gain_db[i], gain_db);
        worst->kappa[i] = kappa;
        worst->error_db[i] = greater(worst->error_db[i], other->error_db[i]);
        worst->guessed[i] |= other->guessed[i];
    }
}

static void channel_to_protected(const Scenario *scenario, const Stretch *from, int to,
                                 Aiming aiming, Channel *channel) {
    Stretch other;
    stretch_fill(scenario, to, from->first_s, from->step_s, &other);
    worst_on_side(scenario, from, &other, SIDE_HIGH, aiming, channel);
}

static void cut_inactive_slots(const Stretch *from, const Site *to, Channel *channel) {
    for (int i = 0; (isfinite(to->active_from_s) || isfinite(to->active_to_s)) && i < BLOCK; i++) {
        double middle_s = from->first_s + i * from->step_s,
               half_s = from->step_s * (0.5 - EDGE_INSET);
        if (!is_active_between(to, middle_s - half_s, middle_s + half_s))
            channel->gain_db[i] = -INFINITY;
    }
}

void channel_exposure(const Scenario *scenario, const Stretch *from, int peer, int to,
                      bool whole_slots, Channel *channel) {
    const Site *site = &scenario->sites.at[to];
    Aiming aiming = {peer, AIMED_AT_ALL, .is_exposure = true};
    int parts = whole_slots ? parts_of_slot(scenario, from, peer, site) : 0;
    double inset = scenario->map->by_time ? EDGE_INSET : 0;
    if (parts == 0)
        channel_to_protected(scenario, from, to, aiming, channel);
    for (int edge = 0; parts > 0 && edge <= parts; edge++) {
        double offset = clamp((double)edge / parts, inset, 1 - inset) - 0.5;
        Stretch shifted;
        Channel sample;
        stretch_fill(scenario, from->site->index, from->first_s + offset * from->step_s,
                     from->step_s, &shifted);
        channel_to_protected(scenario, &shifted, to, aiming, edge ? &sample : channel);
        if (edge)
            keep_stronger(channel, &sample);
    }
    cut_inactive_slots(from, site, channel);
}

void channel_noise(const Scenario *scenario, const Stretch *receiver, int channel, int peer,
                   double *noise_mw) {
    for (int i = 0; i < BLOCK; i++)
        noise_mw[i] = receiver->site->noise_mw;
    for (int j = 0; j < protected_count(scenario); j++) {
        const Site *tower = protected_site(scenario, j);
        double transmit_mw = licence_transmit_mw(scenario, tower, channel);
        if (transmit_mw == 0)
            continue;
        Channel path;
        channel_to_protected(scenario, receiver, tower->index, (Aiming){peer, AIMED_AT_ALL}, &path);
        cut_inactive_slots(receiver, tower, &path);
        for (int i = 0; i < BLOCK; i++) /* the mean of a log-normal error lies above its median */
            noise_mw[i] += transmit_mw * vexp(path.gain_db[i] * NATS_PER_DB +
                                              square(path.error_db[i] * NATS_PER_DB) / 2);
    }
}
