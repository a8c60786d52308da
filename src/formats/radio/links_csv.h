/* The table of the "links" radio map: time_s,from,to,gain_db,kappa. */
#ifndef SKF_FORMATS_LINKS_CSV_H
#define SKF_FORMATS_LINKS_CSV_H

#include "core/control.h"
#include "scenario/scenario.h"

bool links_csv_read(Scenario *scenario, const char *path);

/* One row for each slot in which a pair's gain changes. */
bool links_csv_write(const Scenario *scenario, Slots slots, Control *control, Text *csv);

#endif
