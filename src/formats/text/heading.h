/* Column headings: a name, and perhaps a unit, such as "alt_m" or "Altitude (feet)". */
#ifndef SKF_FORMATS_HEADING_H
#define SKF_FORMATS_HEADING_H

#include "formats/text/source.h"

typedef enum { PLAIN, LENGTH, DURATION, SPEED, ANGLE, DECIBELS, FREQUENCY } Measure;

typedef struct Column {
    const char *names; /* with spaces between them, best first; underscores do not matter */
    Measure measure;
} Column;

enum { HEADING_LIST_BYTES = 720 };

/* Which of the column's names the heading has, or -1. `scale` converts to the base unit: it is 0
 * if no unit is given, and NaN if one in brackets is not known. */
int heading_match(const char *heading, const Column *column, double *scale);

/* The factor to the base unit, or NaN. */
double unit_scale(Measure measure, const char *unit);

/* Adds a heading to a list for a message, in quotes and only once. */
void list_heading(char list[HEADING_LIST_BYTES], const char *heading);

#endif
