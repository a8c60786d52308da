/* What a node has left undone when its plan ends. */
#ifndef SKF_NODE_SHORTFALL_H
#define SKF_NODE_SHORTFALL_H

#include "air.h"

/* Names each transfer that fell short, and is true if any did. The node knows nothing of what it
 * sent before `began_s`. */
bool shortfall_report(const Air *air, const NodeSchedule *schedule, double began_s);

#endif
