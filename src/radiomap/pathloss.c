#include "radiomap/pathloss.h"

#include "core/vmath.h"

#define LIGHT_M_PER_NS 0.299792458

const char *const MODEL_NAMES[] = {"paper",  "free-space", "umi", "umi-av",
                                   "uma-av", "rma-av",     NULL};

double aerial_height_m(ModelKind kind) {
    return kind == MODEL_RMA_AV ? 10 : 22.5;
}

static double free_space_1m_db(double carrier_ghz) {
    return 20 * vlog10(4 * M_PI * carrier_ghz / LIGHT_M_PER_NS);
}

/* The same, as 3GPP rounds it. */
static double rounded_1m_db(double carrier_ghz) {
    return 20 * vlog10(40 * M_PI * carrier_ghz / 3);
}

void path_loss_floor(ModelKind kind, double carrier_ghz, double *at_1m_db, double *exponent) {
    *exponent = kind == MODEL_PAPER ? 2.8 : 2;
    if (kind == MODEL_PAPER)
        *at_1m_db = 22 + lesser(20 * log10(carrier_ghz), 0.7 + 26 * log10(carrier_ghz));
    else if (kind == MODEL_FREE_SPACE)
        *at_1m_db = free_space_1m_db(carrier_ghz);
    else
        *at_1m_db = 28 + 20 * log10(carrier_ghz);
}

LANEWISE double clear_share(double ground_m, double certain_m, double decay_m) {
    double near = certain_m / greater(ground_m, certain_m);
    return near + vexp(-ground_m / decay_m) * (1 - near);
}

/* The paper's Table II, with its line-of-sight coefficients as printed. */
VECTORISED static void paper_loss(double log_f, const Geometry *restrict g, Loss *restrict loss) {
    for (int i = 0; i < BLOCK; i++) {
        double log_d = vlog10(g->distance_m[i]);
        loss->clear_db[i] = 22 + 28 * log_d + 20 * log_f;
        loss->blocked_db[i] = 22.7 + 36.7 * log_d + 26 * log_f;
        loss->clear_share[i] = 1;
        loss->clear_sigma_db[i] = loss->blocked_sigma_db[i] = 2 * M_SQRT2;
    }
    if (all_at_least(g->airborne, BLOCK, 1))
        return;
    for (int i = 0; i < BLOCK; i++) {
        double elevation_deg =
            vslope(g->rise_m[i], greater(g->ground_m[i], 1e-9)) * (1 / RADIANS_PER_DEGREE);
        loss->clear_share[i] =
            greater(g->airborne[i], 1 / (1 + 6 * vexp(-0.15 * (elevation_deg - 6))));
    }
}

/* TR 36.814. */
VECTORISED static void umi_loss(double log_f, const Geometry *restrict g, Loss *restrict loss) {
    for (int i = 0; i < BLOCK; i++) {
        double log_d = vlog10(g->distance_m[i]), clear_db = 22 * log_d + 28 + 20 * log_f;
        loss->clear_db[i] = clear_db;
        loss->blocked_db[i] = greater(clear_db, 36.7 * log_d + 22.7 + 26 * log_f);
        loss->clear_share[i] = clear_share(g->ground_m[i], 18, 36);
        loss->clear_sigma_db[i] = 3;
        loss->blocked_sigma_db[i] = 4;
    }
}

/* The next three are TR 36.777. Above 300 m they keep the values for 300 m. */
VECTORISED static void umi_aerial(double log_f, double free_1m_db, const Geometry *restrict g,
                                  Loss *restrict loss) {
    for (int i = 0; i < BLOCK; i++) {
        double h = clamp(g->terminal_m[i], 22.5, 300), log_h = vlog10(h),
               log_d = vlog10(g->distance_m[i]);
        double clear_db =
            greater(free_1m_db + 20 * log_d, 30.9 + (22.25 - 0.5 * log_h) * log_d + 20 * log_f);
        loss->clear_db[i] = clear_db;
        loss->blocked_db[i] = greater(clear_db, 32.4 + (43.2 - 7.6 * log_h) * log_d + 20 * log_f);
        loss->clear_share[i] = clear_share(g->ground_m[i], greater(294.05 * log_h - 432.94, 18),
                                           233.98 * log_h - 0.95);
        loss->clear_sigma_db[i] = greater(5 * vexp(-0.01 * h), 2);
        loss->blocked_sigma_db[i] = 8;
    }
}

VECTORISED static void uma_aerial(double log_f, double k_db, const Geometry *restrict g,
                                  Loss *restrict loss) {
    for (int i = 0; i < BLOCK; i++) {
        double h = clamp(g->terminal_m[i], 22.5, 300), log_h = vlog10(h),
               log_d = vlog10(g->distance_m[i]);
        double clear_db = 28 + 22 * log_d + 20 * log_f;
        double share =
            clear_share(g->ground_m[i], greater(460 * log_h - 700, 18), 4300 * log_h - 3800);
        loss->clear_db[i] = clear_db;
        loss->blocked_db[i] = greater(clear_db, -17.5 + (46 - 7 * log_h) * log_d + k_db);
        loss->clear_share[i] = h > 100 ? 1 : share;
        loss->clear_sigma_db[i] = 4.64 * vexp(-0.0066 * h);
        loss->blocked_sigma_db[i] = 6;
    }
}

VECTORISED static void rma_aerial(double k_db, const Geometry *restrict g, Loss *restrict loss) {
    for (int i = 0; i < BLOCK; i++) {
        double h = clamp(g->terminal_m[i], 10, 300), log_h = vlog10(h),
               log_d = vlog10(g->distance_m[i]);
        double clear_db = greater(23.9 - 1.8 * log_h, 20) * log_d + k_db;
        double share = clear_share(g->ground_m[i], greater(1350.8 * log_h - 1602, 18),
                                   greater(15021 * log_h - 16053, 1000));
        loss->clear_db[i] = clear_db;
        loss->blocked_db[i] = greater(clear_db, -12 + (35 - 5.3 * log_h) * log_d + k_db);
        loss->clear_share[i] = h > 40 ? 1 : share;
        loss->clear_sigma_db[i] = 4.2 * vexp(-0.0046 * h);
        loss->blocked_sigma_db[i] = 6;
    }
}

/* TR 38.901 UMi street canyon, or UMa. No end counts as lower than 1.5 m. */
static void urban_ground(bool macro, double f, const Geometry *g, int i, Loss *loss) {
    double mast = greater(g->high_m[i], 1.5), h = greater(g->low_m[i], 1.5), r = g->ground_m[i];
    double log_d = vlog10(g->distance_m[i]), log_f = vlog10(f);
    double break_m = 4 * (mast - 1) * (h - 1) * f / 0.3, base_db = (macro ? 28 : 32.4) + 20 * log_f;
    double near_db = base_db + (macro ? 22 : 21) * log_d;
    double far_db =
        base_db + 40 * log_d - (macro ? 9 : 9.5) * vlog10(square(break_m) + square(mast - h));
    double blocked_db = macro ? 13.54 + 39.08 * log_d + 20 * log_f - 0.6 * (h - 1.5)
                              : 22.4 + 35.3 * log_d + 21.3 * log_f - 0.3 * (h - 1.5);
    double tall = macro && h > 13 && r > 18 ? (h - 13) / 10 * sqrt((h - 13) / 10) : 0;
    loss->clear_db[i] = greater(near_db, far_db);
    loss->blocked_db[i] = greater(loss->clear_db[i], blocked_db);
    loss->clear_share[i] = lesser(1, clear_share(r, 18, macro ? 63 : 36) *
                                         (1 + tall * 1.25 * r * r * r / 1e6 * vexp(-r / 150)));
    loss->clear_sigma_db[i] = 4;
    loss->blocked_sigma_db[i] = macro ? 6 : 7.82;
}

/* TR 38.901 RMa, with its default buildings of 5 m and streets of 20 m. */
static void rural_ground(double f, const Geometry *g, int i, Loss *loss) {
    const double building_m = 5, street_m = 20, clutter = 15.930545915; /* 5 to the power 1.72 */
    double mast = greater(g->high_m[i], 1.5), h = greater(g->low_m[i], 1.5), d = g->distance_m[i];
    double break_m = 2 * M_PI * mast * h * f / 0.3, log_mast = vlog10(mast);
    double near_m = g->ground_m[i] <= break_m ? d : greater(break_m, 1);
    loss->clear_db[i] = rounded_1m_db(f) + (20 + 0.03 * clutter) * vlog10(near_m) -
                        0.044 * clutter + 0.002 * vlog10(building_m) * near_m +
                        40 * vlog10(d / near_m);
    double blocked_db = 161.04 - 7.1 * vlog10(street_m) + 7.5 * vlog10(building_m) -
                        (24.37 - 3.7 * square(building_m / mast)) * log_mast +
                        (43.42 - 3.1 * log_mast) * (vlog10(d) - 3) + 20 * vlog10(f) -
                        (3.2 * square(vlog10(11.75 * h)) - 4.97);
    loss->blocked_db[i] = greater(loss->clear_db[i], blocked_db);
    loss->clear_share[i] = vexp(-greater(g->ground_m[i] - 10, 0) / 1000);
    loss->clear_sigma_db[i] = g->ground_m[i] <= break_m ? 4 : 6;
    loss->blocked_sigma_db[i] = 8;
}

/* The 3GPP models do not cover links between two drones. */
VECTORISED static void free_space(bool everywhere, double free_1m_db, const Geometry *restrict g,
                                  Loss *restrict loss) {
    double least = everywhere ? 1 : 0;
    for (int i = 0; i < BLOCK; i++) {
        double free_db = free_1m_db + 20 * vlog10(g->distance_m[i]);
        double weight = greater(g->airborne[i], least);
        loss->clear_db[i] = weight * free_db + (1 - weight) * loss->clear_db[i];
        loss->clear_share[i] = weight + (1 - weight) * loss->clear_share[i];
        loss->blocked_db[i] = greater(loss->blocked_db[i], loss->clear_db[i]);
    }
}

void path_loss(ModelKind kind, double carrier_ghz, const Geometry *geometry, Loss *loss) {
    double log_f = vlog10(carrier_ghz);
    memset(loss->shadowed, 0, sizeof loss->shadowed);
    if (kind == MODEL_PAPER) {
        paper_loss(log_f, geometry, loss);
        return;
    }
    if (kind == MODEL_UMI)
        umi_loss(log_f, geometry, loss);
    else if (kind == MODEL_UMI_AV)
        umi_aerial(log_f, free_space_1m_db(carrier_ghz), geometry, loss);
    else if (kind == MODEL_UMA_AV)
        uma_aerial(log_f, rounded_1m_db(carrier_ghz), geometry, loss);
    else if (kind == MODEL_RMA_AV)
        rma_aerial(rounded_1m_db(carrier_ghz), geometry, loss);
    else
        memset(loss, 0, sizeof *loss);
    for (int i = 0; kind >= MODEL_UMI_AV && i < BLOCK; i++) {
        if (geometry->terminal_m[i] > aerial_height_m(kind))
            continue;
        if (kind == MODEL_RMA_AV)
            rural_ground(carrier_ghz, geometry, i, loss);
        else
            urban_ground(kind == MODEL_UMA_AV, carrier_ghz, geometry, i, loss);
    }
    free_space(kind == MODEL_FREE_SPACE, free_space_1m_db(carrier_ghz), geometry, loss);
}
