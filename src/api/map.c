#include "api/call.h"
#include "formats/radio/measurements.h"

skf_code skf_map_fit(const char *const *csv_paths, size_t count, const skf_options *options,
                     char **json, char **summary, skf_error *error) {
    Call call;
    Text words = {.pool = &call.pool};
    CLEAR_RESULT(json);
    CLEAR_RESULT(summary);

    return call_end(&call,
                    call_begin(&call, options, error) &&
                        call_needs(&call, all_named(csv_paths, count) && json, "csv_paths, json") &&
                        measurements_fit(csv_paths, (int)count, &call.options, &call.notes,
                                         &call.text, &words) &&
                        call_give_both(&call, json, &words, summary));
}

skf_code skf_map_query(const char *map_path, const char *points_path, const skf_options *options,
                       char **csv, skf_error *error) {
    Call call;
    CLEAR_RESULT(csv);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, map_path && points_path && csv,
                                          "map_path, points_path, csv") &&
                               measurements_query(map_path, points_path, &call.notes, &call.text) &&
                               call_give_text(&call, csv));
}
