/* Could the windows before a replan have been flown? The scenario may have changed since, and need
 * not describe the past. So they are held to what no radio map can change. */
#include <string.h>

#include "check/rules.h"
#include "core/units.h"
#include "radiomap/antenna.h"

#define MOST_SNR_DB 1000.0 /* for a sender without a cap */

/* No link beats the top mode, or the Shannon rate at full power over a path that loses nothing. */
static double highest_rate_bps(const Checker *checker, const Flown *flown) {
    const Scenario *scenario = checker->scenario;
    const Site *from = fleet_node(checker, flown->from), *to = fleet_node(checker, flown->to);
    int count = scenario->radio.mode_count;
    const RadioMode *modes =
        from ? node_modes(scenario, from->index, &count) : scenario->radio.modes;
    if (count)
        return modes[count - 1].mbps * BITS_PER_MBIT;
    double snr = from_db(MOST_SNR_DB);
    if (from && to && isfinite(from->max_power_mw)) {
        double antennas_db = antenna_peak_db(&from->antenna) + antenna_peak_db(&to->antenna);
        snr = from->max_power_mw * from_db(greater(0, antennas_db)) / to->noise_mw;
    }
    return scenario->bandwidth_hz * log1p(snr) / M_LN2;
}

static int compare_links(const void *left, const void *right) {
    const Flown *a = left, *b = right;
    int order = strcmp(a->transfer, b->transfer);
    if (order == 0)
        order = strcmp(a->from, b->from);
    return order ? order : strcmp(a->to, b->to);
}

/* A replan may share a hop's data among its windows by a changed map, so only their sum counts. */
static bool check_moved(Checker *checker, Error *error) {
    SCRATCH(scratch, error);
    const History *history = &checker->plan->history;
    int count = history->windows.count;
    Flown *flown = pool_copy(&scratch, history->windows.at, count, sizeof *flown);
    TRY(flown);
    sort_items(flown, count, sizeof *flown, compare_links);
    for (int first = 0, end = 0; first < count; first = end) {
        double airtime_s = 0, moved_mbit = 0;
        for (; end < count && compare_links(&flown[first], &flown[end]) == 0; end++) {
            airtime_s += flown[end].end_s - flown[end].start_s;
            moved_mbit += flown[end].moved_mbit;
        }
        double most_mbit = highest_rate_bps(checker, &flown[first]) *
                           (airtime_s + checker->slack_s) / BITS_PER_MBIT;
        if (moved_mbit > most_mbit * (1 + BITS_TOLERANCE))
            breach(checker, "changed history",
                   "%s -> %s moved %.7g Mbit of \"%s\" in %.9g s, which its radio cannot do",
                   flown[first].from, flown[first].to, moved_mbit, flown[first].transfer,
                   airtime_s);
    }
    return true;
}

static bool is_protected(const Scenario *scenario, const char *id) {
    return scenario_find(scenario, id) >= scenario->node_count;
}

bool check_history(Checker *checker, Error *error) {
    const History *history = &checker->plan->history;
    SCRATCH(scratch, error);
    double *free_s; /* by node of a shared plan; the last is for the air of an exclusive one */
    int air = checker->scenario->node_count;
    TRY(ALLOC(&scratch, free_s, air + 1));
    for (int i = 0; i < history->windows.count; i++) {
        const Flown *flown = &history->windows.at[i];
        const Site *ends[] = {fleet_node(checker, flown->from), fleet_node(checker, flown->to)};
        double busy_until_s = plan_is_shared(checker->plan) ? 0 : free_s[air];
        free_s[air] = greater(free_s[air], flown->end_s);
        for (int e = 0; e < COUNT_OF(ends); e++) {
            if (!ends[e])
                continue;
            busy_until_s = greater(busy_until_s, free_s[ends[e]->index]);
            free_s[ends[e]->index] = greater(free_s[ends[e]->index], flown->end_s);
        }
        if (flown->end_s > history->at_s + checker->slack_s)
            breach(checker, "changed history", "a flown window ends at %.9g s, after the replan",
                   flown->end_s);
        if (flown->start_s < busy_until_s - checker->slack_s &&
            flown->end_s > flown->start_s + checker->slack_s)
            breach(checker, "changed history",
                   "a flown window starts at %.9g s, before the one above it ends at %.9g s",
                   flown->start_s, busy_until_s);
        if (strcmp(flown->from, flown->to) == 0 || is_protected(checker->scenario, flown->from) ||
            is_protected(checker->scenario, flown->to))
            breach(checker, "changed history", "%s -> %s is not a link between two fleet nodes",
                   flown->from, flown->to);
    }
    return check_moved(checker, error);
}
