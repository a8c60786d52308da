#include "formats/ground/tower_position.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/units.h"
#include "formats/text/heading.h"
#include "formats/text/marks.h"

enum { LATITUDE, LONGITUDE };
enum { WHOLE, DEGREES, MINUTES, SECONDS, HEMISPHERE, PARTS }; /* as in a tower list's columns */
enum { LONGEST_CELL = 128, WORST_RANK = 100 };
#define ADVICE                                                                                     \
    "name the parts lat_deg, lat_min, lat_sec and lat_dir, and the same for lon, or remove the "   \
    "column"
#define PUNCTUATION " _-.:"

static const int FIRST_COLUMN[] = {[LATITUDE] = TOWER_LAT, [LONGITUDE] = TOWER_LON};

/* What follows "lat" or "lon" in the heading of each part. */
static const Column ENDINGS[PARTS] = {
    [WHOLE] = {"dd dec decimal dec_deg decimal_degrees deg_dec wgs84 nad83 83 dms", PLAIN},
    [DEGREES] = {"deg degs degree degrees d", PLAIN},
    [MINUTES] = {"min mins minute minutes m mm", PLAIN},
    [SECONDS] = {"sec secs second seconds s ss", PLAIN},
    [HEMISPHERE] = {"dir direction hem hemi hemisphere ns ew ref h", PLAIN}};

/* Moves past the first of the words that the text starts with; or NULL. */
static const char *after_word(const char *text, const char *const *words) {
    for (; *words; words++) {
        if (strncasecmp(text, *words, strlen(*words)) == 0) {
            text += strlen(*words);
            return text + strspn(text, PUNCTUATION);
        }
    }
    return NULL;
}

/* What follows the axis in a heading such as "Site Latitude Minutes"; or NULL. */
static const char *after_axis(const char *heading, int axis) {
    static const char *const LEADS[] = {"site", "tower", "station", "decimal", "dec",
                                        "dd",   "wgs84", "nad83",   "tx",      NULL};
    static const char *const AXES[][5] = {{"latitude", "lat"}, {"longitude", "long", "lng", "lon"}};
    const char *unled = after_word(heading, LEADS);
    return after_word(unled ? unled : heading, AXES[axis]);
}

static bool is_named(const char *heading, const char *names) {
    double scale;
    return heading_match(heading, &(Column){names, PLAIN}, &scale) >= 0;
}

static bool names_part(const char *heading, int axis, int part) {
    const char *ending = after_axis(heading, axis);
    if (!ending)
        return part == HEMISPHERE && is_named(heading, axis == LATITUDE ? "ns" : "ew");
    if (!strstr(ending, "°") && strpbrk(ending, "'\"")) /* as in Lat (') */
        return part == (strchr(ending, '"') || strstr(ending, "''") ? SECONDS : MINUTES);
    return is_named(ending, ENDINGS[part].names) || (part == WHOLE && !*ending);
}

static int match_part(const char *heading, int axis, int part, double *scale) {
    *scale = 0;
    if (part != WHOLE)
        return names_part(heading, axis, part) ? 0 : -1;
    /* A column of degrees stands in for the whole, unless there is a decimal one too. */
    if (names_part(heading, axis, DEGREES))
        return WORST_RANK;
    for (int other = MINUTES; other < PARTS; other++)
        if (names_part(heading, axis, other))
            return -1;
    int rank = heading_match(heading, &TOWER_COLUMNS[FIRST_COLUMN[axis]], scale);
    if (rank >= 0 && !isnan(*scale))
        return rank;
    if (!names_part(heading, axis, WHOLE))
        return rank;
    *scale = 0;
    return WORST_RANK - 1;
}

static bool looks_like_part(const char *heading) {
    static const char *const HINTS[] = {"min", "sec", "hem", "dir", "sign"};
    for (int axis = LATITUDE; axis <= LONGITUDE; axis++) {
        const char *ending = after_axis(heading, axis);
        for (int part = WHOLE; part < PARTS; part++)
            if (names_part(heading, axis, part))
                return false;
        /* The FCC's "total seconds" only repeat the other columns. */
        for (int i = 0; ending && !strcasestr(ending, "total") && i < COUNT_OF(HINTS); i++)
            if (strcasestr(ending, HINTS[i]))
                return true;
    }
    return is_named(heading, "min mins minutes seconds hemisphere hemi min_lat minutes_lat");
}

int tower_heading_match(const char *heading, int column, double *scale) {
    for (int axis = LATITUDE; axis <= LONGITUDE; axis++)
        if (column >= FIRST_COLUMN[axis] && column < FIRST_COLUMN[axis] + PARTS)
            return match_part(heading, axis, column - FIRST_COLUMN[axis], scale);
    *scale = 0;
    if (column == TOWER_STRAY_PART)
        return looks_like_part(heading) ? 0 : -1;
    int rank = heading_match(heading, &TOWER_COLUMNS[column], scale);
    return is_registry_column(column) && rank >= 0 && isnan(*scale) ? -1 : rank;
}

bool check_position_columns(const Table *table) {
    if (!table_has(table, TOWER_STRAY_PART))
        return true;
    return TABLE_FAIL(
        table,
        "line %d: column \"%s\" looks like part of a position, but is not understood; " ADVICE,
        table->header_line, table->heading[TOWER_STRAY_PART]);
}

static bool refuse_cell(const Table *table, int column, const char *problem) {
    return TABLE_FAIL(table, "column \"%s\": \"%.60s\" %s", table->heading[column],
                      table_text(table, column), problem);
}

static bool add_minutes(Table *table, int first, double *degrees) {
    double minutes, seconds;
    TRY(table_number(table, first + MINUTES, &minutes) &&
        table_number(table, first + SECONDS, &seconds));
    if (minutes < 0 || minutes > 60 || seconds < 0 || seconds > 60)
        return refuse_cell(table, first + (minutes < 0 || minutes > 60 ? MINUTES : SECONDS),
                           "is not between 0 and 60");
    double fraction = given_or(minutes, 0) / 60 + given_or(seconds, 0) / 3600;
    if (*degrees != trunc(*degrees)) {
        bool agree = fraction == 0 || fabs(fabs(fmod(*degrees, 1)) - fraction) <= 1.0 / 60;
        return agree ||
               refuse_cell(table, first, "has a fraction that its minutes do not agree with");
    }
    *degrees += copysign(fraction, *degrees);
    if (table_has(table, first + MINUTES) || table_has(table, first + SECONDS))
        TRY(!isnan(minutes) || refuse_cell(table, first, "has no minutes"));
    if (!table_has(table, first + SECONDS) || !isnan(seconds))
        return true;
    return source_note(table->source, "column \"%s\": seconds that are missing are taken as 0",
                       table->heading[first + SECONDS]);
}

static bool apply_hemisphere(const Table *table, int axis, double *degrees) {
    int column = FIRST_COLUMN[axis] + HEMISPHERE;
    const char *text = table_text(table, column);
    if (!*text)
        return true;
    if (is_named(text, axis == LATITUDE ? "s south" : "w west")) {
        *degrees = -fabs(*degrees);
        return true;
    }
    if (!is_named(text, axis == LATITUDE ? "n north" : "e east"))
        return refuse_cell(table, column, axis == LATITUDE ? "is not N or S" : "is not E or W");
    return *degrees >= 0 || refuse_cell(table, column, "contradicts a negative coordinate");
}

/* The cell after an axis's last part, if no column claims it; or "". */
static const char *dropped_neighbour(const Table *table, int axis) {
    int field = -1;
    for (int part = WHOLE; part < PARTS; part++)
        field = imax(field, table->field_of[FIRST_COLUMN[axis] + part]);
    for (int c = 0; c < TOWER_COLUMN_COUNT; c++)
        if (table->field_of[c] == field + 1)
            return "";
    return table_field(table, field + 1);
}

/* A part may have any heading, or none, as under a heading that spans three columns. */
static bool check_neighbours(const Table *table, LatLon place) {
    int with_minutes = 0;
    for (int axis = LATITUDE; axis <= LONGITUDE; axis++) {
        int first = FIRST_COLUMN[axis];
        const char *next = dropped_neighbour(table, axis);
        double degrees = axis == LATITUDE ? place.lat : place.lon, number;
        with_minutes += degrees == trunc(degrees) && !table_has(table, first + MINUTES) &&
                        parse_number(next, &number) && number >= 0 && number < 60;
        bool lacks_sign = degrees > 0 && !table_has(table, first + HEMISPHERE) &&
                          strcmp(next, axis == LATITUDE ? "S" : "W") == 0;
        if (lacks_sign || with_minutes == 2)
            return TABLE_FAIL(
                table, "the \"%s\" after column \"%s\" looks like part of a position; " ADVICE,
                next, table->heading[first]);
    }
    return true;
}

static bool read_axis(Table *table, int axis, double *degrees) {
    int first = FIRST_COLUMN[axis];
    bool has_both = table_has(table, first + DEGREES) &&
                    table->field_of[first + DEGREES] != table->field_of[first];
    bool by_parts = !has_both || !*table_text(table, first);
    TRY(table_require(table, has_both && by_parts ? first + DEGREES : first, degrees));
    if (by_parts)
        TRY(add_minutes(table, first, degrees));
    return apply_hemisphere(table, axis, degrees);
}

/* Where the second coordinate of a pair starts; or NULL. */
static char *find_second(char *text) {
    char *letter = strpbrk(text + 1, "NSEW"), *at;
    if ((at = strpbrk(text, ";/")) || (at = strstr(text, ", ")))
        return at + 1;
    if (letter)
        return strchr("NSEW", *text) ? letter : letter + 1;
    at = strchr(text, ' ') ? strchr(text, ' ') : strchr(text, ',');
    return at ? at + 1 : NULL;
}

static double read_half(const char *start, const char *end) {
    char half[LONGEST_CELL];
    double degrees;
    start += strspn(start, " ,");
    while (end > start && strchr(" ,;/", end[-1]))
        end--;
    snprintf(half, sizeof half, "%.*s", (int)(end - start), start);
    with_decimal_point(half);
    if (!*half)
        return NAN;
    return parse_number(half, &degrees) ? degrees : parse_degrees(half);
}

/* Such as "47.1, 10.2", "47°06'N 10°12'E" or "POINT (10.2 47.1)". */
static bool read_pair(Table *table, LatLon *place) {
    const char *text = table_text(table, TOWER_PAIR), *heading = table->heading[TOWER_PAIR];
    bool is_wkt = strncasecmp(text, "POINT", 5) == 0;
    if (strpbrk(text, "(["))
        text = strpbrk(text, "([") + 1;
    char pair[LONGEST_CELL];
    text += strspn(text, " ");
    snprintf(pair, sizeof pair, "%.*s", (int)strcspn(text, ")]"), text);
    char *second = *pair ? find_second(pair) : NULL;
    if (second)
        *place = (LatLon){read_half(pair, second), read_half(second, second + strlen(second))};
    if (!second || isnan(place->lat + place->lon))
        return refuse_cell(table, TOWER_PAIR, "is not a latitude and a longitude");
    const char *letter = strpbrk(pair, "NSEW");
    if (letter ? strchr("EW", *letter) != NULL : is_wkt || after_axis(heading, LONGITUDE))
        *place = (LatLon){place->lon, place->lat};
    if (letter || is_wkt || after_axis(heading, LONGITUDE) || after_axis(heading, LATITUDE))
        return true;
    return source_note(table->source,
                       "column \"%s\" is taken as latitude and then longitude; name it lat_lon, or "
                       "lon_lat for the other order",
                       heading);
}

bool read_tower_position(Table *table, LatLon *place) {
    if (table_has(table, TOWER_PAIR))
        return read_pair(table, place);
    return read_axis(table, LONGITUDE, &place->lon) && read_axis(table, LATITUDE, &place->lat) &&
           check_neighbours(table, *place);
}
