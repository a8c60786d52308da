/* Dates and times of day, in the usual spellings. */
#ifndef SKF_FORMATS_DATE_H
#define SKF_FORMATS_DATE_H

#include <stdbool.h>

#define DAY_S 86400.0

/* Spreadsheets count days from 30 December 1899. Those of 1990 to 2099 are taken as dates. */
#define SERIAL_EPOCH_UNIX_S (-25569 * DAY_S)
enum { FIRST_SERIAL_DAY = 32874, LAST_SERIAL_DAY = 73051 };

typedef struct Date {
    double day_s;  /* midnight in Unix time; NaN if there is no date, or day and month could swap */
    double time_s; /* since then, less any zone offset; NaN if there is no time */
} Date;

bool parse_date(const char *text, Date *date);

/* "2026-12-20T05:27:02.500Z" */
typedef struct Stamp {
    char text[64];
} Stamp;
Stamp format_utc(double unix_s);

#endif
