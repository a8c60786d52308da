/* The report's map data: sites, buildings, the ground and the cost of sending. */
#ifndef SKF_REPORT_HTML_SCENE_H
#define SKF_REPORT_HTML_SCENE_H

#include "scenario/scenario.h"

/* Appends members to an open JSON object. A scenario in metres is drawn at latitude 0. */
bool scene_write(const Scenario *scenario, Text *json);

#endif
