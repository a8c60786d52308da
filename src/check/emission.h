/* What the protected nodes hear of a radio that is on the air. */
#ifndef SKF_CHECK_EMISSION_H
#define SKF_CHECK_EMISSION_H

#include "core/control.h"
#include "plan/plan.h"
#include "radiomap/channel.h"

typedef struct Heard {
    double power_mw; /* that is sent */
    double exceed;   /* the chance that a fixed power passes the limit */
    int site;        /* the protected site that hears it best, or -1 */
    double site_mw;  /* the geometric mean of what that site receives */
    bool guessed;
} Heard;

/* One end of a link that sends in one slot. */
typedef struct Emission {
    End end;
    int slot;
    double limit_mw;
    double power_mw; /* NaN: whatever the limit allows */
    Heard heard;
} Emission;

/* Fills in `heard`. */
bool hear_emissions(const Scenario *scenario, const Plan *plan, Slots slots, Emission *emissions,
                    int count, Control *control, Error *error);

#endif
