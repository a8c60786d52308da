#include "formats/radio/impossible.h"

#include "core/units.h"

/* Readings that run across the top of the scale without such a gap come from an uncalibrated
 * receiver. Dropping its loudest would understate the interference. */
#define SCALE_GAP_DB 3.0
#define STUCK_GAP_DB 12.0
#define STUCK_APART_M 50.0
enum { FEWEST_STUCK = 3, FEWEST_VALUES = 5, MOST_STUCK_VALUES = 4 };

/* Does this gain repeat in places far apart? */
static bool is_stuck(const Reading *readings, int count, double gain_db) {
    const Reading *first = NULL;
    int repeats = 0;
    double apart_m = 0;
    for (const Reading *reading = readings; reading < readings + count; reading++) {
        if (reading->gain_db != gain_db)
            continue;
        first = first ? first : reading;
        apart_m = greater(apart_m, point_distance(first->at, reading->at));
        repeats++;
    }
    return repeats >= FEWEST_STUCK && apart_m >= STUCK_APART_M;
}

/* How many of the distinct gains, in rising order, are on the scale. */
static int count_on_scale(const double *gains_db, int count, double highest_db) {
    int end = 0;
    while (end < count && gains_db[end] <= highest_db)
        end++;
    if (end == 0 && count >= FEWEST_VALUES)
        return count; /* the whole log has a scale of its own */
    while (end > 0 && end < count && gains_db[end] - gains_db[end - 1] < SCALE_GAP_DB)
        end++;
    return end;
}

bool drop_impossible(Reading *readings, int *count, double highest_db, Error *error) {
    SCRATCH(scratch, error);
    double *gains_db;
    TRY(ALLOC(&scratch, gains_db, *count + 1));
    for (int i = 0; i < *count; i++)
        gains_db[i] = readings[i].gain_db;
    sort_items(gains_db, *count, sizeof *gains_db, compare_doubles);
    int distinct = 0;
    for (int i = 0; i < *count; i++)
        if (!distinct || gains_db[i] != gains_db[distinct - 1])
            gains_db[distinct++] = gains_db[i];

    int end = count_on_scale(gains_db, distinct, highest_db);
    for (int top = end - 1, last = imax(FEWEST_VALUES, end - MOST_STUCK_VALUES);
         top >= last && is_stuck(readings, *count, gains_db[top]); top--)
        if (gains_db[top] - gains_db[top - 1] >= STUCK_GAP_DB)
            end = top;

    int kept = 0;
    for (int i = 0; end && i < *count; i++)
        if (readings[i].gain_db <= gains_db[end - 1])
            readings[kept++] = readings[i];
    *count = kept;
    return true;
}
