/* Faulty fixes in a log. */
#ifndef SKF_SCENARIO_STRAYS_H
#define SKF_SCENARIO_STRAYS_H

#include "scenario/track.h"

#define FASTEST_MPS 100.0
#define STEEPEST_MPS 30.0 /* up or down */

/* Does the track keep leaping back and forth, as the rows of several drones do? */
bool track_zigzags(const Track *track);

/* Removes each short run of fixes that no drone could have reached. Returns how many fixes went,
 * and the time of the first. */
int drop_strays(Track *track, double *first_s);

#endif
