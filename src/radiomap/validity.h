/* The distances, heights and frequencies for which each model was made. */
#ifndef SKF_RADIOMAP_VALIDITY_H
#define SKF_RADIOMAP_VALIDITY_H

#include "radiomap/pathloss.h"

double tallest_mast_m(ModelKind kind);

/* Adds a note to the scenario for each way in which it leaves them. */
bool validity_review(Scenario *scenario, ModelKind kind);

#endif
