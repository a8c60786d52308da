/* The scenario's "transfers". */
#ifndef SKF_FORMATS_TRANSFERS_SPEC_H
#define SKF_FORMATS_TRANSFERS_SPEC_H

#include "formats/text/doc.h"
#include "scenario/scenario.h"

/* The sites must be indexed, and the horizon known. */
bool read_transfers(Scenario *scenario, const Doc *list);

#endif
