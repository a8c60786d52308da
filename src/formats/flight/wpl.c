/* Waypoint lists that start "QGC WPL 110" or "QGC WPL 120". */
#include <string.h>
#include <strings.h>

#include "formats/flight/readers.h"
#include "formats/text/marks.h"

enum { INDEX, CURRENT, FRAME, COMMAND, PARAM, LAT = 8, LON, ALTITUDE, FIELDS = 12 };

static bool split_row(char *line, double *values, Error *error) {
    /* Between white space or semicolons, a comma can only be a decimal mark. */
    int commas = 0, count = 0;
    for (const char *at = line; *at; at++)
        commas += *at == ',';
    const char *separators = commas == FIELDS - 1 && !strpbrk(line, "\t;") ? " ," : " \t;";
    for (char *field; (field = strsep(&line, separators));) {
        field = with_decimal_point(trim(field));
        if (!*field)
            continue;
        if (count == FIELDS)
            return BAD_INPUT(error, "the row has more than %d fields", FIELDS);
        values[count] = NAN;
        if (strcasecmp(field + (*field == '-'), "nan") != 0 && !parse_number(field, &values[count]))
            return BAD_INPUT(error, "field %d: \"%.40s\" is not a number", count + 1, field);
        count++;
    }
    if (count != FIELDS)
        return BAD_INPUT(error, "the row has %d fields, not %d", count, FIELDS);
    for (int i = INDEX; i <= COMMAND; i++)
        if (!(values[i] >= 0 && values[i] <= 65535 && values[i] == floor(values[i])))
            return BAD_INPUT(error, "field %d must be a whole number", i + 1);
    return true;
}

static bool read_row(Pool *pool, char *line, Mission *mission) {
    double v[FIELDS];
    TRY(split_row(line, v, pool->error));
    MissionItem item = {.id = (int)v[INDEX],
                        .command = (int)v[COMMAND],
                        .frame = (int)v[FRAME],
                        .param = {v[PARAM], v[PARAM + 1], v[PARAM + 2], v[PARAM + 3]},
                        .place = {v[LAT], v[LON]},
                        .altitude_m = v[ALTITUDE]};
    /* Row 0 is home if it is a plain waypoint on the ground, or one above sea level. */
    bool at_sea_level = item.frame == FRAME_SEA_LEVEL || item.frame == FRAME_SEA_LEVEL_INT;
    if (item.id == 0 && !mission->items.count && item.command == MAV_WAYPOINT &&
        (at_sea_level || !(item.altitude_m > 0))) {
        mission_set_home(mission, item.place, at_sea_level ? item.altitude_m : NAN);
        item = (MissionItem){.command = MAV_DELAY}; /* it stays, as a target for jumps */
    }
    return mission_add(pool, mission, item);
}

bool read_wpl(Source *source, const Options *options, FlightFile *file) {
    Pool *pool = source->text.pool;
    TRY(source_finish(source));
    char *cursor = source->text.at;
    for (long number = 1; *cursor; number++) {
        char *line = next_line(&cursor);
        line[strcspn(line, "#")] = '\0';
        line = trim(line);
        if (strncasecmp(line, "QGC WPL", 7) == 0) {
            if (!strstr(line, "110") && !strstr(line, "120"))
                return BAD_INPUT(pool->error, "line %ld: only QGC WPL 110 and 120 can be read",
                                 number);
        } else if (line[strspn(line, ",;")] && !read_row(pool, line, &file->mission)) {
            return FAILED_AT(pool->error, "line %ld", number);
        }
    }
    return true;
}
