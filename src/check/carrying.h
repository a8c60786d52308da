/* What one link carries in one step of a run. A few fades are drawn one by one, and of many only
 * their sum is drawn, so that neither the result nor the work depends on how time is cut. */
#ifndef SKF_CHECK_CARRYING_H
#define SKF_CHECK_CARRYING_H

#include "check/rays.h"

/* Adds to the bits of the moment's hop, or to its sum of fades. */
bool fly_link(Flying *flying, const Overlap *overlap, const Moment *moment);

/* At the end of a scene, turns a hop's sum of fades into bits of the run in hand. */
void draw_fade_sum(Flying *flying, int hop);

#endif
