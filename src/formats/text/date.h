/* Dates and times of day, in the usual spellings. */
#ifndef SKF_FORMATS_DATE_H
#define SKF_FORMATS_DATE_H

#include <stdbool.h>

typedef struct Date {
    double day_s;  /* midnight in Unix time; NaN if there is no date, or day and month could swap */
    double time_s; /* since then, less any zone offset; NaN if there is no time */
    bool has_zone;
} Date;

bool parse_date(const char *text, Date *date);

/* "2026-12-20T05:27:02.500Z" */
typedef struct Stamp {
    char text[64];
} Stamp;
Stamp format_utc(double unix_s);

#endif
