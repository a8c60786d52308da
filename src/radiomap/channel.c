#include "radiomap/channel.h"

#include "core/special.h"
#include "core/vmath.h"
#include "radiomap/antenna.h"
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

static void add_antenna(const Stretch *end, const Stretch *other, Channel *channel) {
    const Antenna *antenna = &end->site->antenna;
    if (antenna_is_isotropic(antenna))
        return;
    for (int i = 0; i < BLOCK; i++)
        channel->gain_db[i] +=
            antenna_gain_db(antenna, stretch_point(end, i), stretch_point(other, i));
}

void channel_on_side(const Scenario *scenario, const Stretch *from, const Stretch *to, Side side,
                     Channel *channel) {
    memset(channel->guessed, 0, sizeof channel->guessed);
    scenario->map->sample(scenario->map, from, to, side, channel);
    /* An own map includes its owner's antenna, but not the one at the other end. */
    const Site *owner = map_owner(from->site, to->site);
    const Stretch *near = owner == from->site ? from : to, *far = near == to ? from : to;
    add_antenna(near, far, channel);
    if (owner)
        owner->own_map->sample(owner->own_map, near, far, side, channel);
    add_antenna(far, near, channel);
}

void channel_between(const Scenario *scenario, const Stretch *from, const Stretch *to,
                     Channel *channel) {
    bool exposure = from->site->protected || to->site->protected;
    channel_on_side(scenario, from, to, exposure ? SIDE_HIGH : SIDE_LOW, channel);
}

double channel_error_distance_m(const Scenario *scenario, int a, int b) {
    const Site *owner = map_owner(&scenario->sites.at[a], &scenario->sites.at[b]);
    return (owner ? owner->own_map : scenario->map)->error_distance_m;
}

int timing_slots(const Site *site, double slot_s) {
    return (int)ceil(site->timing_error_s / slot_s - 1e-9);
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
                           int shift, int low, int high, Channel *worst) {
    double sign = side == SIDE_HIGH ? 1 : -1, step_s = from->step_s;
    double kappa = INFINITY, fading_db = 0;
    for (int start = low; start < BLOCK + high; start += BLOCK) {
        Stretch a, b;
        Channel channel;
        stretch_fill(scenario, from->site->index, from->first_s + (start + shift) * step_s, step_s,
                     &a);
        stretch_fill(scenario, to, from->first_s + start * step_s, step_s, &b);
        channel_on_side(scenario, &a, &b, side, &channel);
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
                          Side side, Channel *channel) {
    channel_on_side(scenario, from, to, side, channel);
    int reach_from = timing_slots(from->site, from->step_s),
        reach_to = timing_slots(to->site, from->step_s);
    if (reach_from + reach_to == 0)
        return;

    for (int i = 0; i < BLOCK; i++)
        channel->gain_db[i] = -INFINITY;
    if (scenario->map->by_time || from->site->still || to->site->still) {
        int reach = imax(reach_from, reach_to);
        absorb_offsets(scenario, from, to->site->index, side, 0, -reach, reach, channel);
    } else {
        for (int shift = -reach_from - reach_to; shift <= reach_from + reach_to; shift++)
            absorb_offsets(scenario, from, to->site->index, side, shift,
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
    worst_on_side(scenario, from, to, exposure ? SIDE_HIGH : SIDE_LOW, channel);
}

void channel_interfering(const Scenario *scenario, const Stretch *from, const Stretch *to,
                         Channel *channel) {
    worst_on_side(scenario, from, to, SIDE_HIGH, channel);
}

void channel_planned(const Scenario *scenario, const Stretch *from, int to, Channel *channel) {
    Stretch other;
    stretch_fill(scenario, to, from->first_s, from->step_s, &other);
    channel_planned_between(scenario, from, &other, channel);
}

void channel_noise(const Scenario *scenario, const Stretch *receiver, double *noise_mw) {
    for (int i = 0; i < BLOCK; i++)
        noise_mw[i] = receiver->site->noise_mw;
    for (int j = scenario->node_count; j < scenario->sites.count; j++) {
        double transmit_mw = scenario->sites.at[j].transmit_mw;
        if (transmit_mw == 0)
            continue;
        Channel channel;
        channel_planned(scenario, receiver, j, &channel);
        for (int i = 0; i < BLOCK; i++) /* the mean of a log-normal error lies above its median */
            noise_mw[i] += transmit_mw * vexp(channel.gain_db[i] * NATS_PER_DB +
                                              square(channel.error_db[i] * NATS_PER_DB) / 2);
    }
}
