/* The report's layers that cover the map: the ground, and the cost of sending. */
#ifndef SKF_REPORT_HTML_GRIDS_H
#define SKF_REPORT_HTML_GRIDS_H

#include "scenario/scenario.h"
#include "terrain/terrain.h"

/* The map runs on past 180 degrees, so the longitude may too. */
LatLon map_place(const Frame *frame, Point at);

/* Each appends a member to an open JSON object. Its cells divide the box evenly in latitude and
 * longitude, and its rows run from north to south. */

/* The z of the ground, in the part of the box that the terrain covers; null where it has none. */
void relief_write(const Terrain *terrain, const Frame *frame, Box box, Text *json);

/* The strongest gain from a drone at this height above the ground, to a protected node that stands
 * still. */
void costs_write(const Scenario *scenario, const Frame *frame, Box box, double height_m,
                 Text *json);

#endif
