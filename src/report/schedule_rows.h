/* A plan as its radios follow it: rows of time in which the settings stay the same. */
#ifndef SKF_REPORT_SCHEDULE_ROWS_H
#define SKF_REPORT_SCHEDULE_ROWS_H

#include "report/exports.h"

/* Moments in a row that a radio cannot tell apart. */
typedef struct ScheduleRow {
    const Moment *first;
    double end_s, bits;
} ScheduleRow;

/* The row that starts at moment `*index`, which then moves past it. */
ScheduleRow next_row(const Moment *moments, int end, int *index);

/* Powers that a radio can be set to. */
double rounded_dbm(double power_mw);
double row_power_dbm(const Export *out, const ScheduleRow *row);

/* With the plan's overhead. */
double raw_mbps(const Export *out, double rate_bps);

bool is_wifi(const Radio *radio);

/* Notes if a plan for Wi-Fi has a power that Linux cannot set. */
bool note_linux_powers(const Scenario *scenario, const Plan *plan, Notes *notes);

/* The same, or that the plan's power is adaptive. */
bool note_powers(const Export *out);

#endif
