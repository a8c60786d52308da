/* sent.csv: what went on the air. A line sums the packets of up to a second that were alike. */
#ifndef SKF_NODE_SENT_LOG_H
#define SKF_NODE_SENT_LOG_H

#include "schedule.h"

/* Its names outlive the log. */
typedef struct SentLine {
    const char *to, *transfer;
    bool is_ack;
    Tuning tuning; /* as read back */
    double start_s, end_s;
    int64_t bytes, file_bytes;
} SentLine;

typedef struct SentLog {
    const char *path, *node;
    double start_unix_s;
    int file;
    SentLine line; /* not yet written, if it has bytes */
    bool failed;
} SentLog;

bool sent_log_open(Pool *pool, const char *folder, const char *node, double start_unix_s,
                   SentLog *log);
void sent_log_add(SentLog *log, const SentLine *packet);

/* Ends the line. Call it whenever the tuning changes. */
void sent_log_flush(SentLog *log);

/* Ends a line that has grown old. */
void sent_log_tick(SentLog *log, double now_s);

void sent_log_close(SentLog *log);

#endif
