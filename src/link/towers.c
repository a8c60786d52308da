#include "link/towers.h"

#include "core/vmath.h"
#include "radiomap/antenna.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

#define ROUNDING_DB 0.01

static bool is_bounded(const Site *site) {
    return !site->own_map && site->timing_error_s == 0;
}

void tower_ceilings(const Scenario *scenario, const Stretch *sender, int channel,
                    double *log_gain) {
    const RadioMap *map = scenario->map;
    Point centre = stretch_point(sender, BLOCK / 2);
    double radius_m = 0, sender_db = map->ceiling_db + antenna_peak_db(&sender->site->antenna);
    for (int i = 0; i < BLOCK; i++)
        radius_m = greater(radius_m, point_distance(centre, stretch_point(sender, i)));
    radius_m += stretch_stride_m(sender, sender->site) / 2; /* to the edges of the slots */
    for (int j = 0; j < protected_count(scenario); j++) {
        const Site *tower = protected_site(scenario, j);
        log_gain[j] = INFINITY;
        if (map->ceiling_exponent == 0 || !is_bounded(sender->site) || !is_bounded(tower) ||
            !tower->still)
            continue;
        double gap_m = point_distance(centre, tower->track.fixes.at[0].at) - radius_m;
        double tower_db = licence_ignores_antenna(tower) ? 0 : antenna_peak_db(&tower->antenna);
        double at_1m_db = sender_db + tower_db + protection_db(tower, channel) + ROUNDING_DB;
        log_gain[j] = at_1m_db * NATS_PER_DB - map->ceiling_exponent * vlog(greater(gap_m, 1));
    }
}
