/* The two figures of the paper that are not sweeps, as CSV. */
#ifndef SKF_STUDY_FIGURES_H
#define SKF_STUDY_FIGURES_H

#include "core/text.h"

/* Fig. 4: each capacity model beside Monte Carlo. */
bool figure_capacity(int draws, Text *csv);

/* Fig. 6: the routes of a relaxed and an urgent transfer, with the power along them. */
bool figure_routes(Text *csv);

#endif
