/* What a cell's text shows about how its file spells numbers. */
#ifndef SKF_FORMATS_TEXT_MARKS_H
#define SKF_FORMATS_TEXT_MARKS_H

#include <stdbool.h>

/* Could this be a whole number with one mark between thousands, like 1,234? */
bool looks_grouped(const char *text);

/* The decimal mark that a number can only be using, or 0. */
char evident_mark(const char *text);

/* Turns the first comma into a point, in place. */
char *with_decimal_point(char *number);

#endif
