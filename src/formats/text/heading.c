#include "formats/text/heading.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "core/units.h"

typedef struct Unit {
    Measure measure;
    const char *names;
    double scale;
} Unit;

static const Unit UNITS[] = {
    {LENGTH, "m meter meters metre metres", 1},
    {LENGTH, "ft foot feet", 0.3048},
    {LENGTH, "in inch inches", 0.0254},
    {LENGTH, "km", 1000},
    {LENGTH, "cm", 0.01},
    {LENGTH, "mm", 0.001},
    {DURATION, "s sec secs second seconds utc gmt", 1},
    {DURATION, "ms msec millis millisecond milliseconds", 1e-3},
    {DURATION, "us usec microsecond microseconds", 1e-6},
    {DURATION, "ns nanoseconds", 1e-9},
    {DURATION, "min minute minutes", 60},
    {DURATION, "hour hours", 3600},
    {SPEED, "ms mps", 1},
    {SPEED, "mph", 0.44704},
    {SPEED, "kmh kph", 1 / 3.6},
    {SPEED, "kn kt kts knots", 1852.0 / 3600},
    {SPEED, "fts fps", 0.3048},
    {ANGLE, "deg degree degrees dd wgs84 deg_n deg_e degrees_north degrees_east decimal_degrees",
     1},
    {ANGLE, "e7 deg_e7", 1e-7},
    {ANGLE, "rad radians", 1 / RADIANS_PER_DEGREE},
    {DECIBELS, "db dbm dbi", 1},
    {FREQUENCY, "mhz", 1},
    {FREQUENCY, "ghz", 1e3},
    {FREQUENCY, "khz", 1e-3},
    {FREQUENCY, "hz", 1e-6},
};

enum { LONGEST = 128 };

static bool is_micro(const char *text) {
    return strncmp(text, "\xC2\xB5", 2) == 0 || strncmp(text, "\xCE\xBC", 2) == 0 ||
           strncmp(text, "\xCE\x9C", 2) == 0;
}

/* Keeps letters and digits, in lower case. The sign for "micro" becomes a u. */
static void simplify(const char *text, size_t size, char *simple) {
    size_t length = 0;
    for (size_t i = 0; i < size && length + 1 < LONGEST; i++)
        if (isalnum((unsigned char)text[i]))
            simple[length++] = (char)tolower((unsigned char)text[i]);
        else if (is_micro(text + i))
            simple[length++] = 'u';
    simple[length] = '\0';
}

/* Moves to the next name of a list. */
static bool next_name(const char **list, char *simple) {
    size_t size = strcspn(*list, " ");
    simplify(*list, size, simple);
    *list += size + ((*list)[size] == ' ');
    return size > 0;
}

double unit_scale(Measure measure, const char *unit) {
    char wanted[LONGEST], name[LONGEST];
    simplify(unit, strlen(unit), wanted);
    if (measure == ANGLE && strstr(unit, "°") &&
        (!*wanted || strcmp(wanted, "n") == 0 || strcmp(wanted, "e") == 0))
        return 1;
    for (int i = 0; i < COUNT_OF(UNITS); i++)
        for (const char *list = UNITS[i].names;
             UNITS[i].measure == measure && next_name(&list, name);)
            if (strcmp(name, wanted) == 0)
                return UNITS[i].scale;
    return NAN;
}

/* The scale by the words in a heading's brackets, as in "RSRP (LTE pcell) [dBm]". Words that only
 * say where the value comes from are passed over. NaN if one is neither that nor a unit. */
static double scale_among_remarks(Measure measure, const char *brackets) {
    static const char *const REMARKS[] = {
        "gps", "gnss", "rtk",   "lte",    "nr",     "5g",      "4g",      "3g",   "umts", "wcdma",
        "gsm", "wifi", "pcell", "pscell", "spcell", "serving", "primary", "best", "cell", NULL};
    double scale = 0;
    for (size_t size; *brackets; brackets += size + (brackets[size] != '\0')) {
        char word[LONGEST] = "";
        size = strcspn(brackets, " ,;()[]");
        simplify(brackets, size, word);
        if (size && word_index(REMARKS, word) < 0)
            scale = scale == 0 ? unit_scale(measure, word) : NAN;
    }
    return scale;
}

int heading_match(const char *heading, const Column *column, double *scale) {
    char whole[LONGEST], before_bracket[LONGEST], name[LONGEST];
    simplify(heading, strlen(heading), whole);
    simplify(heading, strcspn(heading, "(["), before_bracket);
    const char *list = column->names;
    for (int rank = 0; next_name(&list, name); rank++) {
        size_t length = strlen(name);
        if (strncmp(whole, name, length) != 0)
            continue;
        *scale = whole[length] ? unit_scale(column->measure, whole + length) : 0;
        if (column->measure == PLAIN && isnan(*scale) && strcmp(before_bracket, name) == 0)
            *scale = 0;
        if (isnan(*scale) && strcmp(before_bracket, name) == 0)
            *scale = scale_among_remarks(column->measure, heading + strcspn(heading, "(["));
        if (!isnan(*scale) || strcmp(before_bracket, name) == 0)
            return rank;
    }
    return -1;
}

void list_heading(char list[HEADING_LIST_BYTES], const char *heading) {
    static const char MORE[] = " and more";
    char quoted[LONGEST];
    size_t length = strlen(list), more = sizeof MORE - 1;
    snprintf(quoted, sizeof quoted, "\"%.100s\"", heading);
    if (!*heading || strstr(list, quoted) ||
        (length > more && strcmp(list + length - more, MORE) == 0))
        return;
    if (length + strlen(", ") + strlen(quoted) + more < HEADING_LIST_BYTES)
        snprintf(list + length, HEADING_LIST_BYTES - length, "%s%s", length ? ", " : "", quoted);
    else
        snprintf(list + length, HEADING_LIST_BYTES - length, "%s", MORE);
}
