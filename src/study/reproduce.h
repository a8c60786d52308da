/* The paper's Figs. 4 and 6 to 12, as CSV files and one page of charts. */
#ifndef SKF_STUDY_REPRODUCE_H
#define SKF_STUDY_REPRODUCE_H

#include "core/options.h"

/* A study file that is in the folder already is run as it stands, so users can edit them. */
bool reproduce(const char *folder, const Options *options, Notes *notes, Error *error);

#endif
