/* Which protected nodes can matter to a sender's power. Most of a city's are too far away. */
#ifndef SKF_LINK_TOWERS_H
#define SKF_LINK_TOWERS_H

#include "radiomap/radiomap.h"

/* Upper bounds on ln(gain) to each protected node throughout a block, from distance alone, with its
 * protection_db and before fading. Infinite where the map promises nothing. */
void tower_ceilings(const Scenario *scenario, const Stretch *sender, int channel, double *log_gain);

#endif
