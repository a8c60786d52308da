#include "api/call.h"
#include "core/limits.h"
#include "core/units.h"
#include "formats/flight/flight.h"
#include "formats/radio/links_csv.h"
#include "formats/scenario/scenario_file.h"
#include "radiomap/series.h"

#define ENDLESS_TRACK_S 3600.0

static bool give_scenario(Call *call, Scenario *scenario, skf_scenario **result) {
    TRY(scenario);
    if (!notes_add_all(&call->notes, &scenario->notes)) {
        scenario_free(scenario);
        return false;
    }
    scenario->pool.error = NULL;
    *result = scenario;
    return true;
}

skf_code skf_scenario_read(const char *path, const skf_options *options, skf_scenario **scenario,
                           skf_error *error) {
    Call call;
    CLEAR_RESULT(scenario);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, path && scenario, "path, scenario") &&
                               give_scenario(&call, scenario_read(path, &call.error), scenario));
}

skf_code skf_scenario_parse(const char *json, const char *folder, const skf_options *options,
                            skf_scenario **scenario, skf_error *error) {
    Call call;
    CLEAR_RESULT(scenario);
    bool ok =
        call_begin(&call, options, error) && call_needs(&call, json && scenario, "json, scenario");
    const char *start = ok && folder && *folder ? pool_format(&call.pool, "%s/", folder) : "";
    return call_end(
        &call,
        ok && start &&
            give_scenario(&call, scenario_parse(json, "scenario", start, &call.error), scenario));
}

static bool set_gains(Call *call, Scenario *scenario, const char *from, const char *to,
                      size_t count, const double *const *columns) {
    int a, b;
    GainRow *rows;
    if (!scenario->map->by_time)
        return BAD_INPUT(&call->error, "the scenario's radio map is not \"links\"");
    if (count > MAX_ROWS)
        return BAD_INPUT(&call->error, "there are more rows than the limit of %d", MAX_ROWS);
    TRY(scenario_require(scenario, from, &a, &call->error) &&
        scenario_require(scenario, to, &b, &call->error) && ALLOC(&call->pool, rows, count));
    for (size_t i = 0; i < count; i++)
        rows[i] = (GainRow){columns[0][i], columns[1][i], columns[2] ? columns[2][i] : INFINITY};
    scenario->pool.error = &call->error;
    bool ok = series_replace(scenario, a, b, rows, (int)count);
    scenario->pool.error = NULL;
    return ok;
}

skf_code skf_scenario_set_gains(skf_scenario *scenario, const char *from, const char *to,
                                size_t count, const double *time_s, const double *gain_db,
                                const double *kappa, skf_error *error) {
    Call call;
    const double *const columns[] = {time_s, gain_db, kappa};
    return call_end(&call,
                    call_begin(&call, NULL, error) &&
                        call_needs(&call, scenario && from && to && time_s && gain_db,
                                   "scenario, from, to, time_s, gain_db") &&
                        (set_gains(&call, scenario, from, to, count, columns) ||
                         FAILED_AT(&call.error, "gains from \"%.300s\" to \"%.300s\"", from, to)));
}

void skf_scenario_free(skf_scenario *scenario) {
    scenario_free(scenario);
}

static bool write_channel(Call *call, const Scenario *scenario) {
    Slots slots;
    Control control;
    control_start(&control, &call->options);
    return (scenario_slots(scenario, call->options.plan.slot_s, &slots, &call->error) &&
            links_csv_write(scenario, slots, &control, &call->text)) ||
           FAILED_AT(&call->error, "%s", scenario->name);
}

skf_code skf_channel(const skf_scenario *scenario, const skf_options *options, char **csv,
                     skf_error *error) {
    Call call;
    CLEAR_RESULT(csv);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && csv, "scenario, csv") &&
                               write_channel(&call, scenario) && call_give_text(&call, csv));
}

static bool write_track(Call *call, const char *path) {
    Flight flight;
    call->options.horizon_s = given_or(call->options.horizon_s, ENDLESS_TRACK_S);
    TRY(flight_read(&call->pool, path, &call->options, &call->notes, &flight));
    flight_write_csv(&flight, &call->text);
    return true;
}

skf_code skf_track(const char *flight_path, const skf_options *options, char **csv,
                   skf_error *error) {
    Call call;
    CLEAR_RESULT(csv);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, flight_path && csv, "flight_path, csv") &&
                               write_track(&call, flight_path) && call_give_text(&call, csv));
}
