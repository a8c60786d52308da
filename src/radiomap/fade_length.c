#include "core/units.h"
#include "core/vmath.h"
#include "radiomap/channel.h"

#define FADE_LENGTH_M 0.5
#define LONGEST_FADE_S 1.0
#define MOST_FADES_PER_S 1e6
#define SPEEDS_PER_OCTAVE 32 /* so that a steady speed gives fades of just one length */
#define FADES_PER_ROW 4      /* of a table of links */
#define SPEED_SPAN_S 0.5     /* either side of an instant, which evens out a log's jitter */

static void raise_to_speeds(const Stretch *stretch, double *speed_mps) {
    const Track *track = &stretch->site->track;
    if (stretch->site->still || !track->fixes.count)
        return;
    double x[2][BLOCK], y[2][BLOCK], z[2][BLOCK];
    track_sample(track, stretch->first_s - SPEED_SPAN_S, stretch->step_s, BLOCK, x[0], y[0], z[0]);
    track_sample(track, stretch->first_s + SPEED_SPAN_S, stretch->step_s, BLOCK, x[1], y[1], z[1]);
    for (int i = 0; i < BLOCK; i++) {
        double moved_m2 =
            square(x[1][i] - x[0][i]) + square(y[1][i] - y[0][i]) + square(z[1][i] - z[0][i]);
        speed_mps[i] = greater(speed_mps[i], sqrt(moved_m2) / (2 * SPEED_SPAN_S));
    }
}

void channel_fade_s(const Scenario *scenario, const Stretch *from, const Stretch *to,
                    double *fade_s) {
    double fixed_s = scenario->radio.fade_s, speed_mps[BLOCK] = {0};
    if (fixed_s == 0 && scenario->map->by_time)
        fixed_s = scenario->row_step_s > 0 ? scenario->row_step_s / FADES_PER_ROW : LONGEST_FADE_S;
    if (fixed_s == 0) {
        raise_to_speeds(from, speed_mps);
        raise_to_speeds(to, speed_mps);
    }
    for (int i = 0; i < BLOCK; i++) {
        double octaves =
            vlog(clamp(speed_mps[i] * LONGEST_FADE_S / FADE_LENGTH_M, 1, MOST_FADES_PER_S)) *
            M_LOG2E;
        double rounded = nearest_whole(octaves * SPEEDS_PER_OCTAVE) / SPEEDS_PER_OCTAVE;
        fade_s[i] = fixed_s > 0 ? fixed_s : LONGEST_FADE_S * vexp(-rounded * M_LN2);
    }
}
