/* The radio map "model": a path-loss formula, as an expected gain or a seeded random field. */
#ifndef SKF_RADIOMAP_MODEL_H
#define SKF_RADIOMAP_MODEL_H

#include "radiomap/pathloss.h"

/* NaN leaves a value at its default. */
typedef struct ModelSpec {
    ModelKind kind;
    double seed, shadow_db, shadow_distance_m;
    double kappa_air, kappa_los, kappa_nlos;
    double error_db, diffraction_margin_db;
} ModelSpec;

RadioMap *model_map_new(Scenario *scenario, const ModelSpec *spec);

#endif
