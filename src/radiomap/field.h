/* Two seeded Gaussian fields over pairs of positions: pure, symmetric, and decorrelating
 * exponentially. Each sums waves cos(u.a + v.b + phase), and the same with a and b swapped, with
 * u and v from a 3-D Cauchy law. Angle addition makes that one dot product per link. */
#ifndef SKF_RADIOMAP_FIELD_H
#define SKF_RADIOMAP_FIELD_H

#include "radiomap/radiomap.h"

/* The shadowing field is clipped here, so that a gain has a ceiling. */
#define FIELD_LIMIT 3.0

typedef struct Field Field;

Field *field_new(Pool *pool, const Scenario *scenario, uint64_t seed, double correlation_m);

/* Fills the waves of a moving site. */
void field_prepare(const Field *field, Stretch *stretch);

/* Uncorrelated values of mean 0 and variance 1. */
void field_sample(const Field *field, const Stretch *a, const Stretch *b, double *shadow,
                  double *blockage);

#endif
