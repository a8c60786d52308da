#include "link/power_steps.h"

#include <float.h>

#include "core/vmath.h"

/* In nats. A power this little below a step is on it, as when a limit and a gain are round numbers.
 * Verify allows a hundred times as much. */
#define STEP_ROUNDING 1e-11
#define FINEST_STEP_DB 0.01 /* a radio without steps is not asked for finer ones */

VECTORISED static void round_to_steps(double highest_mw, double step, double *restrict power_mw) {
    double log_highest = vlog(highest_mw);
    for (int i = 0; i < BLOCK; i++) {
        double below = log_highest - vlog(greater(power_mw[i], DBL_MIN));
        double steps = (below - STEP_ROUNDING) / step, nearest = nearest_whole(steps);
        power_mw[i] = highest_mw * vexp(-step * (nearest < steps ? nearest + 1 : nearest));
    }
}

void round_powers_down(const Radio *radio, const Site *node, double *power_mw) {
    if (radio->power_step_db > 0)
        round_to_steps(node->max_power_mw, radio->power_step_db * NATS_PER_DB, power_mw);
    double lowest_mw = node->min_power_mw * (1 - STEP_ROUNDING);
    for (int i = 0; lowest_mw > 0 && i < BLOCK; i++)
        power_mw[i] = power_mw[i] < lowest_mw ? 0 : power_mw[i];
}

double round_power_up(const Radio *radio, const Site *node, double power_mw) {
    bool stepped = radio->power_step_db > 0;
    if (!stepped && power_mw <= node->min_power_mw)
        return node->min_power_mw;
    double step = (stepped ? radio->power_step_db : FINEST_STEP_DB) * NATS_PER_DB;
    double origin_mw = stepped ? node->max_power_mw : 1;
    double below = log(origin_mw / greater(power_mw, node->min_power_mw));
    return origin_mw * exp(-step * floor((below + STEP_ROUNDING) / step));
}
