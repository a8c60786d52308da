/* Lines of "KEY value", then "HORIZONTAL 360" and "VERTICAL 360", each over rows of an angle and
 * the loss against the peak. Horizontal angles run clockwise, and vertical ones downwards. */
#include "formats/radio/msi.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/units.h"
#include "formats/text/source.h"

#define DIPOLE_DBI 2.15
#define MOST_LOSS_DB 1000.0
#define PEAK_WITHIN_DB 20.0 /* a cut may miss the peak, but not by this much */
#define SAME_LOSS_DB 0.005
#define BETWEEN " \t;"

typedef struct MsiReader {
    Scenario *scenario;
    const char *path;
    Pattern *pattern;
    Cut *cut;          /* that rows go to; NULL among the keys */
    long announced[2]; /* how many rows each cut is to have; 0 if its heading does not say */
    double *gain_dbi;
} MsiReader;

/* Such as "GAIN 15.5 dBd", "GAIN 17.6dBi" or "GAIN (dBi) 17.6". */
static bool read_gain(MsiReader *reader, const char *text) {
    const char *number = strpbrk(text, "+-.0123456789");
    char *end = NULL;
    double gain = number ? strtod(number, &end) : NAN;
    if (end == number || !(fabs(gain) <= MOST_ANTENNA_DBI))
        return BAD_INPUT(reader->scenario->pool.error, "\"%.60s\" is not a gain within %g dB", text,
                         MOST_ANTENNA_DBI);
    bool isotropic = strcasestr(text, "dBi");
    *reader->gain_dbi = gain + (isotropic ? 0 : DIPOLE_DBI);
    return isotropic || strcasestr(text, "dBd") ||
           note(&reader->scenario->notes,
                "%s: GAIN has no unit, so it is taken as dBd, which makes %.2f dBi", reader->path,
                *reader->gain_dbi);
}

static bool read_row(MsiReader *reader, char *line) {
    Pool *pool = &reader->scenario->pool;
    char *rest, *angle = strtok_r(line, BETWEEN, &rest), *loss = strtok_r(NULL, BETWEEN, &rest);
    CutRow row;
    if (!loss || strtok_r(NULL, BETWEEN, &rest) || !parse_number(angle, &row.angle_deg) ||
        !parse_number(loss, &row.loss_db) || fabs(row.angle_deg) > 360 ||
        fabs(row.loss_db) > MOST_LOSS_DB)
        return BAD_INPUT(pool->error, "a row must be an angle in degrees and a loss in dB");
    if (reader->cut->count && row.angle_deg <= LAST(*reader->cut).angle_deg)
        return BAD_INPUT(pool->error, "the angles must rise, but %g follows %g", row.angle_deg,
                         LAST(*reader->cut).angle_deg);
    return PUSH(pool, *reader->cut, row);
}

static bool read_line(MsiReader *reader, char *line) {
    for (char *comma = line; (comma = strchr(comma, ','));)
        *comma = '.';
    if (reader->cut && *line && strchr("+-.0123456789", *line))
        return read_row(reader, line);
    size_t length = strcspn(line, BETWEEN ":=(");
    bool vertical = length == strlen("VERTICAL") && strncasecmp(line, "VERTICAL", length) == 0;
    if (vertical ||
        (length == strlen("HORIZONTAL") && strncasecmp(line, "HORIZONTAL", length) == 0)) {
        reader->cut = vertical ? &reader->pattern->vertical : &reader->pattern->horizontal;
        reader->announced[vertical] = strtol(line + length, NULL, 10);
        return !reader->cut->count ||
               BAD_INPUT(reader->scenario->pool.error, "a second pattern starts; keep only one");
    }
    if (length == strlen("GAIN") && strncasecmp(line, "GAIN", length) == 0 &&
        isnan(*reader->gain_dbi))
        return read_gain(reader, line);
    return true;
}

static bool finish_cut(Cut *cut, const char *name, long announced, Error *error) {
    if (!cut->count)
        return BAD_INPUT(error, "there are no rows under %s; is this an MSI (Planet) file?", name);
    double span_deg = LAST(*cut).angle_deg - cut->at[0].angle_deg;
    if (cut->count < announced)
        return BAD_INPUT(error, "%s has %d of its %ld rows", name, cut->count, announced);
    if (span_deg < 180 || span_deg > 360)
        return BAD_INPUT(error, "%s spans %g degrees, not one turn", name, span_deg);
    cut->count -= span_deg == 360;
    double least_db = INFINITY, most_db = -INFINITY;
    for (int i = 0; i < cut->count; i++) {
        least_db = lesser(least_db, cut->at[i].loss_db);
        most_db = greater(most_db, cut->at[i].loss_db);
    }
    /* Some vendors write each loss as a gain, with a minus. */
    for (int i = 0; most_db <= 0 && i < cut->count; i++)
        cut->at[i].loss_db *= -1;
    if (most_db > 0 ? least_db < -1 || least_db > PEAK_WITHIN_DB : most_db < -PEAK_WITHIN_DB)
        return BAD_INPUT(error, "%s runs from %g to %g dB, but must hold losses against the peak",
                         name, least_db, most_db);
    return true;
}

static bool read_file(MsiReader *reader) {
    SCRATCH(scratch, reader->scenario->pool.error);
    Pattern *pattern = reader->pattern;
    Source source;
    TRY(source_open(&scratch, reader->path, &reader->scenario->notes, &source) &&
        source_finish(&source));
    char *cursor = source.text.at, *line;
    for (long number = 1; (line = next_line(&cursor)); number++)
        if (!read_line(reader, trim(line)))
            return FAILED_AT(scratch.error, "line %ld", number);
    TRY(finish_cut(&pattern->horizontal, "HORIZONTAL", reader->announced[0], scratch.error) &&
        finish_cut(&pattern->vertical, "VERTICAL", reader->announced[1], scratch.error));
    if (isnan(*reader->gain_dbi))
        return BAD_INPUT(scratch.error, "GAIN is missing; give the antenna a \"gain_dbi\"");
    CutRow ahead = pattern->horizontal.at[0], level = pattern->vertical.at[0];
    if (ahead.angle_deg == 0 && level.angle_deg == 0 &&
        fabs(ahead.loss_db - level.loss_db) < SAME_LOSS_DB)
        pattern->common_db = ahead.loss_db;
    return true;
}

bool msi_read(Scenario *scenario, const char *path, Antenna *antenna) {
    MsiReader reader = {.scenario = scenario, .path = path, .gain_dbi = &antenna->gain_dbi};
    TRY(ALLOC(&scenario->pool, reader.pattern, 1));
    antenna->pattern = reader.pattern;
    return read_file(&reader) || FAILED_AT(scenario->pool.error, "%s", path);
}
