/* Which bytes of its transfer's file each window carries. A plan gives only amounts. */
#ifndef SKF_REPORT_WINDOW_BYTES_H
#define SKF_REPORT_WINDOW_BYTES_H

#include "report/exports.h"

typedef struct ByteRange {
    int64_t first, end;
} ByteRange;
typedef VEC(ByteRange) ByteRanges;

typedef struct WindowBytes {
    ByteRanges *airings; /* by airing */
    ByteRanges *flown;   /* by window of the history; none for one that was abandoned */
} WindowBytes;

/* The most that the transfer's file may hold. */
int64_t delivery_bytes(const Delivery *delivery);

/* A node may miss a window that sends for less than this, and cannot make good a loss in it. */
#define SHORT_WINDOW_S 0.02
bool is_short_window(const Export *out, double length_s);

bool window_bytes_make(Pool *pool, const Export *out, WindowBytes *bytes);

#endif
