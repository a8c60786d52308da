/* The powers that a radio can set: steps down from its highest, and none below its lowest. */
#ifndef SKF_LINK_POWER_STEPS_H
#define SKF_LINK_POWER_STEPS_H

#include "radiomap/radiomap.h"

/* Lowers each of BLOCK powers to the next that the node can set, or to 0. */
void round_powers_down(const Radio *radio, const Site *node, double *power_mw);

/* The least power that the node can set at or above this one. It may be above the node's highest.
 */
double round_power_up(const Radio *radio, const Site *node, double power_mw);

#endif
