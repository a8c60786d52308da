/* Path-loss formulas. docs/radio-maps.md gives their sources and ranges. */
#ifndef SKF_RADIOMAP_PATHLOSS_H
#define SKF_RADIOMAP_PATHLOSS_H

#include "radiomap/radiomap.h"

typedef enum {
    MODEL_PAPER,
    MODEL_FREE_SPACE,
    MODEL_UMI,
    MODEL_UMI_AV,
    MODEL_UMA_AV,
    MODEL_RMA_AV
} ModelKind;
extern const char *const MODEL_NAMES[];

typedef struct Geometry {
    double distance_m[BLOCK], ground_m[BLOCK]; /* the first is at least 1 */
    double rise_m[BLOCK];                      /* the difference in altitude */
    double low_m[BLOCK], high_m[BLOCK];        /* the ends' heights above the ground */
    double terminal_m[BLOCK];                  /* the height of the end that is not the mast */
    double airborne[BLOCK]; /* 1 between two drones in flight, falling to 0 as one lands */
} Geometry;

typedef struct Loss {
    double clear_db[BLOCK], blocked_db[BLOCK]; /* with and without line of sight */
    double clear_share[BLOCK];                 /* the probability of line of sight */
    double clear_sigma_db[BLOCK], blocked_sigma_db[BLOCK];
    double
        shadowed[BLOCK]; /* 0 to 1: how far the ground makes a clear path fade as a blocked one */
} Loss;

/* The height above which a terminal counts as a drone in flight. */
double aerial_height_m(ModelKind kind);

void path_loss(ModelKind kind, double carrier_ghz, const Geometry *geometry, Loss *loss);

/* No loss is below at_1m_db + 10 * exponent * log10(d). */
void path_loss_floor(ModelKind kind, double carrier_ghz, double *at_1m_db, double *exponent);

#endif
