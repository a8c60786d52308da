#include "formats/flight/parameter_file.h"

#include <ctype.h>
#include <string.h>

#include "formats/text/marks.h"
#include "formats/text/source.h"

#define BETWEEN " \t,;=|\"'"
#define DIGITS "0123456789"

/* `text` follows the name. A comma in the value is a decimal mark, unless commas part the fields.
 */
static bool read_value(char *text, bool has_type, double *value) {
    size_t gap = strspn(text, BETWEEN);
    bool commas_part = memchr(text, ',', gap) && text[gap - 1] != '"';
    char *number = text + gap, *end = number + strcspn(number, commas_part ? BETWEEN : " \t;|\"'");
    const char *rest = end + strspn(end, BETWEEN);
    if (has_type)
        rest += strspn(rest, DIGITS);
    if (isdigit((unsigned char)rest[strspn(rest, BETWEEN)]))
        return false;
    *end = '\0';
    if (looks_grouped(number) &&
        (strchr(number, ',') || memchr(text, ';', gap))) /* it may be thousands */
        return false;
    return parse_number(with_decimal_point(number), value);
}

static bool read_line(char *line, ParameterFile *file, Error *error) {
    char name[32] = "";
    double value;
    line[strcspn(line, "#")] = '\0';
    char *at = trim(line);
    bool has_ids = isdigit((unsigned char)at[strspn(at, BETWEEN)]);
    at += strspn(at, BETWEEN DIGITS);
    for (size_t i = 0; i + 1 < sizeof name && (isalnum((unsigned char)*at) || *at == '_'); i++)
        name[i] = (char)toupper((unsigned char)*at++);
    if (strcmp(name, "CRUISE_THROTTLE") == 0)
        return BAD_INPUT(error, "%s is a parameter of a rover or a boat, not of an aircraft", name);
    if (!parameter_is_known(name))
        return true;
    if (!read_value(at, has_ids, &value))
        return BAD_INPUT(error, "%s needs one number, such as 2.5 or 1000", name);
    return parameter_file_set(file, name, value, error);
}

static bool read_lines(Source *source, ParameterFile *file) {
    Error *error = source->text.pool->error;
    int autopilot;
    TRY(source_finish(source));
    char *cursor = source->text.at;
    for (long number = 1; *cursor; number++)
        if (!read_line(next_line(&cursor), file, error))
            return FAILED_AT(error, "line %ld", number);
    if (!parameter_file_aircraft(file, &autopilot))
        return BAD_INPUT(error, "it has no parameter that shapes a flight, such as WPNAV_SPEED, "
                                "AIRSPEED_CRUISE or MPC_XY_CRUISE; save all of them from Mission "
                                "Planner or QGroundControl");
    return true;
}

bool parameter_file_read(const char *path, Error *error, ParameterFile *file) {
    SCRATCH(scratch, error);
    Notes notes = {&scratch}; /* names and numbers are the same in every encoding */
    Source source;
    *file = parameter_file_start(source_name(path));
    if (!source_open(&scratch, path, &notes, &source) || !read_lines(&source, file))
        return FAILED_AT(error, "%s", file->name);
    return true;
}
