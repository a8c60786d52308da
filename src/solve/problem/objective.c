#include "solve/problem/objective.h"

#include "solve/problem/tolerances.h"

static const Objective OBJECTIVES[] = {
    [OBJECTIVE_INTERFERENCE] = {.is_level = true, .proof_gap = JOINT_PROOF_GAP},
    [OBJECTIVE_TIME] = {.is_end = true, .proof_gap = OBJECTIVE_SHARE_GAP},
    [OBJECTIVE_VOLUME] = {.is_scale = true, .proof_gap = OBJECTIVE_SHARE_GAP},
    /* Only its first plan is sought this way; see solve/energy/. */
    [OBJECTIVE_ENERGY] = {.is_level = true, .proof_gap = JOINT_PROOF_GAP},
};

const Objective *objective_of(int option) {
    return &OBJECTIVES[option];
}

OperatingPoint objective_point(const Objective *objective, const Problem *problem, double value) {
    return (OperatingPoint){objective->is_level ? value : problem->levels.highest,
                            objective->is_scale ? exp(-value) : 1};
}

double objective_value(const Objective *objective, OperatingPoint point) {
    return objective->is_level ? point.level_log_mw : -log(point.scale);
}

Interval objective_range(const Objective *objective, const Problem *problem) {
    return objective->is_level ? problem->levels : (Interval){-LOG_SCALE_RANGE, LOG_SCALE_RANGE};
}

double objective_guess(const Objective *objective, const Problem *problem) {
    return objective->is_level ? problem->natural_log_mw : 0;
}
