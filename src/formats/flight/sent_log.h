/* sent.csv: what a node has logged as sent. */
#ifndef SKF_FORMATS_SENT_LOG_H
#define SKF_FORMATS_SENT_LOG_H

#include "plan/plan.h"
#include "scenario/scenario.h"

typedef struct LoggedLine {
    int node, to, transfer, channel;
    bool is_ack;
    double start_s, end_s; /* on the scenario's clock */
    double power_dbm, file_bytes;
    double mode;        /* NaN if the line has none */
    double zero_unix_s; /* the node's own time 0; NaN if the line has no date */
    const char *path;
} LoggedLine;
typedef VEC(LoggedLine) LoggedLines;

/* Reads the lines that lie within the horizon, in order of time. `start_unix_s` becomes time 0:
 * the scenario's, or else the latest that the logs have, or else NaN. */
bool sent_logs_read(Pool *pool, const Scenario *scenario, const char *const *paths, int count,
                    Notes *notes, LoggedLines *lines, double *start_unix_s);

/* A log does not say when it began or ended, so it speaks only from its first line to its last. */
Window logged_span(const LoggedLines *lines, int node);

#endif
