/* Skyferry plans how data rides on drones whose routes are known in advance.
 *
 *   scenario --skf_solve--> plan --skf_verify, skf_simulate, skf_export--> text
 *
 * Errors     A call that can fail returns a skf_code, fills `error` (which may be NULL) and sets
 *            its result to NULL. "No plan exists" is a plan's status, not an error.
 * Ownership  Inputs are copied. Free each result with its own skf_*_free, which accepts NULL.
 * Options    Every `options` argument may be NULL, for the defaults.
 * Paths      The path "-" reads standard input.
 * Threads    There is no global state. Threads may share any object that they pass as const.
 * Stability  Later releases add functions, options and enumerators. They change none of these.
 */
#ifndef SKYFERRY_H
#define SKYFERRY_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define SKF_API __attribute__((visibility("default")))
#else
#define SKF_API
#endif

/* The library's version, such as "1.0.0". */
SKF_API const char *skf_version(void);

/* ---- Errors ---- */

/* Codes 0 to 3 equal the exit statuses of the command. */
typedef enum skf_code {
    SKF_OK = 0,
    SKF_REJECTED = 1,  /* the plan breaks a rule, or is no plan at all */
    SKF_BAD_INPUT = 2, /* the message names the file, the place and the cause */
    SKF_SYSTEM = 3,    /* out of memory, or a write failed */
    SKF_STOPPED = 4    /* the progress callback asked to stop */
} skf_code;

typedef struct skf_error {
    skf_code code;
    char message[2048];
} skf_error;

/* ---- Text results ---- */

/* Text comes back as NUL-terminated UTF-8. */
SKF_API void skf_text_free(char *text);

/* Replaces the file whole, or leaves it as it was. */
SKF_API skf_code skf_text_save(const char *text, const char *path, skf_error *error);

/* ---- Options ---- */

typedef struct skf_options skf_options;

/* NULL when out of memory. */
SKF_API skf_options *skf_options_new(void);
SKF_API void skf_options_free(skf_options *options);

/* Names and values are those of the command's flags: ("method", "paper"), ("limit_dbm", "-95").
 * A NULL value restores the default. A call ignores the options that do not concern it. */
SKF_API skf_code skf_options_set(skf_options *options, const char *name, const char *value,
                                 skf_error *error);

/* The names of the options that concern a command, such as "plan" or "map fit", and the call behind
 * it. Their order may change. NULL past the last, and for a command without any. */
SKF_API const char *skf_option_name(const char *command, size_t index);

/* Receives each assumption and warning once, on the calling thread. */
typedef void (*skf_note_fn)(void *user, const char *note);
SKF_API void skf_options_on_note(skf_options *options, skf_note_fn callback, void *user);

/* Polled on the calling thread during long work. Return non-zero to stop: the calls that make a
 * plan then give the best verified one so far, and other calls give SKF_STOPPED. */
typedef int (*skf_progress_fn)(void *user, const char *activity);
SKF_API void skf_options_on_progress(skf_options *options, skf_progress_fn callback, void *user);

/* ---- Scenarios ---- */

typedef struct skf_scenario skf_scenario;

SKF_API skf_code skf_scenario_read(const char *path, const skf_options *options,
                                   skf_scenario **scenario, skf_error *error);

/* Relative paths in `json` start from `folder`, or from the working directory if that is NULL. */
SKF_API skf_code skf_scenario_parse(const char *json, const char *folder,
                                    const skf_options *options, skf_scenario **scenario,
                                    skf_error *error);

/* Sets the rows of one pair in a scenario whose radio map is "links". Times must increase.
 * `kappa` may be NULL, for no fading. The rows serve both directions, unless both ends are in the
 * fleet and the other direction has its own. */
SKF_API skf_code skf_scenario_set_gains(skf_scenario *scenario, const char *from, const char *to,
                                        size_t count, const double *time_s, const double *gain_db,
                                        const double *kappa, skf_error *error);

SKF_API void skf_scenario_free(skf_scenario *scenario);

/* Writes scenario.json in `folder`, from the missions and tower lists there; with the option
 * "example", it writes the example instead. It overwrites nothing. `summary`, which may be NULL,
 * states the guesses. */
SKF_API skf_code skf_init_folder(const char *folder, const skf_options *options, char **summary,
                                 skf_error *error);

/* Every gain of the scenario, as CSV in the form that the "links" radio map reads. */
SKF_API skf_code skf_channel(const skf_scenario *scenario, const skf_options *options, char **csv,
                             skf_error *error);

/* The timed positions that a mission or a log stands for, as CSV. */
SKF_API skf_code skf_track(const char *flight_path, const skf_options *options, char **csv,
                           skf_error *error);

/* ---- A scenario as arrays ---- */

/* The ids of the fleet's nodes and of the protected nodes, in the order of the arrays below. They
 * live as long as the scenario. NULL past the last. */
SKF_API const char *skf_scenario_node_id(const skf_scenario *scenario, size_t index);
SKF_API const char *skf_scenario_protected_id(const skf_scenario *scenario, size_t index);

/* The text that the scenario was read from, without the gains that were set later. It lives as long
 * as the scenario. */
SKF_API const char *skf_scenario_json(const skf_scenario *scenario);

/* The transfers with their defaults filled in, as a JSON list. Each has "id", "source", "sinks",
 * "size_mbit", "release_s" and "deadline_s". */
SKF_API skf_code skf_scenario_transfers(const skf_scenario *scenario, char **json,
                                        skf_error *error);

/* The slots that a plan with this option "slot_s" has. Slot i starts at i * slot_s, and the last
 * one ends at the horizon. */
SKF_API skf_code skf_scenario_slots(const skf_scenario *scenario, const skf_options *options,
                                    size_t *count, double *slot_s, double *horizon_s,
                                    skf_error *error);

/* The next six fill the caller's array of exactly `count` values, in which the last index varies
 * fastest. Each value holds at the middle of its slot. */

/* [node, then protected node][slot][east, north, up]. NaN for a node without a position. */
SKF_API skf_code skf_scenario_positions(const skf_scenario *scenario, const skf_options *options,
                                        double *position_m, size_t count, skf_error *error);

/* [from node][to node, then protected node][slot], before fading. -INFINITY where no link is. */
SKF_API skf_code skf_scenario_gains(const skf_scenario *scenario, const skf_options *options,
                                    double *gain_db, size_t count, skf_error *error);

/* The shapes of the Gamma fading on those gains, in the same order. INFINITY for no fading. */
SKF_API skf_code skf_scenario_kappas(const skf_scenario *scenario, const skf_options *options,
                                     double *kappa, size_t count, skf_error *error);

/* [node][slot]: its noise, with the mean power of protected nodes that transmit. */
SKF_API skf_code skf_scenario_noise(const skf_scenario *scenario, const skf_options *options,
                                    double *noise_dbm, size_t count, skf_error *error);

/* [from node][to node][slot]: the rates that a plan with this interference and these options counts
 * on. A rate is averaged over its slot, so it is 0 while either radio is off. It follows "power",
 * "exceed", "margin_db", "overhead" and "capacity". */
SKF_API skf_code skf_scenario_rates(const skf_scenario *scenario, double interference_dbm,
                                    const skf_options *options, double *rate_mbps, size_t count,
                                    skf_error *error);

/* The same for a lone sender, with the powers [node][slot] for data and acknowledgements. They are
 * taken as given, whatever the radio's cap and steps. -INFINITY is silence. */
SKF_API skf_code skf_scenario_rates_at_powers(const skf_scenario *scenario, const double *power_dbm,
                                              const skf_options *options, double *rate_mbps,
                                              size_t count, skf_error *error);

/* ---- Radio maps from measurements ---- */

/* Fits a map to logs of one transmitter, as JSON to save. It needs the options "transmitter" and
 * "carrier_ghz". `summary` may be NULL. */
SKF_API skf_code skf_map_fit(const char *const *csv_paths, size_t count, const skf_options *options,
                             char **json, char **summary, skf_error *error);

/* The map's gain and error at each row of a CSV file of points. */
SKF_API skf_code skf_map_query(const char *map_path, const char *points_path,
                               const skf_options *options, char **csv, skf_error *error);

/* ---- Plans ---- */

typedef struct skf_plan skf_plan;

typedef enum skf_status {
    SKF_OPTIMAL = 0,    /* within 0.01 dB, or 0.01%, of a proven bound */
    SKF_FEASIBLE = 1,   /* a verified plan */
    SKF_INFEASIBLE = 2, /* proven: no plan exists */
    SKF_UNKNOWN = 3,    /* none was found */
    SKF_PARTIAL = 4     /* a verified plan that leaves data out; only with the option "partial" */
} skf_status;

SKF_API skf_code skf_solve(const skf_scenario *scenario, const skf_options *options,
                           skf_plan **plan, skf_error *error);

/* Keeps what `previous` has sent by `at_s`, and plans the rest for a scenario that may have
 * changed, without the `lost` nodes. The options of `previous` carry over. */
SKF_API skf_code skf_replan(const skf_scenario *scenario, const skf_plan *previous, double at_s,
                            const char *const *lost, size_t lost_count, const skf_options *options,
                            skf_plan **plan, skf_error *error);

/* The same, with more of what happened. `late` lists "NODE=SECONDS" for nodes that run late, and
 * `sent` the paths of the nodes' logs, which then say what was sent. */
SKF_API skf_code skf_replan_as_flown(const skf_scenario *scenario, const skf_plan *previous,
                                     double at_s, const char *const *lost, size_t lost_count,
                                     const char *const *late, size_t late_count,
                                     const char *const *sent, size_t sent_count,
                                     const skf_options *options, skf_plan **plan, skf_error *error);

/* Scores a plan that was made elsewhere. The result has the least interference at which the given
 * windows deliver; hops without windows are timed first. If no interference is enough, its status
 * is SKF_UNKNOWN. SKF_REJECTED if `draft` breaks a rule. The options of `draft` carry over. */
SKF_API skf_code skf_evaluate(const skf_scenario *scenario, const skf_plan *draft,
                              const skf_options *options, skf_plan **plan, skf_error *error);

/* A draft is a plan that may lack its status, its pieces' sizes and its hops' windows. */
SKF_API skf_code skf_draft_read(const char *path, skf_plan **draft, skf_error *error);
SKF_API skf_code skf_draft_parse(const char *json, skf_plan **draft, skf_error *error);

SKF_API skf_code skf_plan_read(const char *path, skf_plan **plan, skf_error *error);
SKF_API skf_code skf_plan_parse(const char *json, skf_plan **plan, skf_error *error);
SKF_API skf_code skf_plan_json(const skf_plan *plan, char **json, skf_error *error);
SKF_API void skf_plan_free(skf_plan *plan);

SKF_API skf_status skf_plan_status(const skf_plan *plan);

/* NaN where the plan has no such figure. */
SKF_API double skf_plan_interference_dbm(const skf_plan *plan);
SKF_API double skf_plan_lower_bound_dbm(const skf_plan *plan);

/* One sender on the air. The strings live as long as the plan. */
typedef struct skf_window {
    const char *transfer;
    const char *from;
    const char *to;
    size_t piece;     /* within the transfer, from 0 */
    double size_mbit; /* of the whole piece */
    double start_s;
    double end_s;
} skf_window;

/* The plan's windows in order of time. NULL past the last. */
SKF_API const skf_window *skf_plan_window(const skf_plan *plan, size_t index);

/* ---- Checking and handing over ---- */

/* SKF_OK if the plan holds. With SKF_REJECTED, `findings` (which may be NULL) gets one line for
 * each broken rule. */
SKF_API skf_code skf_verify(const skf_scenario *scenario, const skf_plan *plan,
                            const skf_options *options, char **findings, skf_error *error);

/* Flies the plan through random fading, map error and timing error. `summary` may be NULL. */
SKF_API skf_code skf_simulate(const skf_scenario *scenario, const skf_plan *plan,
                              const skf_options *options, char **json, char **summary,
                              skf_error *error);

/* What a plan or a draft does as it is written. `flown` lists "NODE=LOG" for tracks that were
 * flown, and `sent` the paths of the nodes' logs. Any of the four results may be NULL. They are
 * also given with SKF_REJECTED, if that is because a limit or a deadline was missed. */
SKF_API skf_code skf_audit(const skf_scenario *scenario, const skf_plan *plan,
                           const char *const *flown, size_t flown_count, const char *const *sent,
                           size_t sent_count, const skf_options *options, char **json, char **csv,
                           char **html, char **summary, skf_error *error);

/* `format` is "summary", "report" (HTML), "schedule", "ion", "hdtn", "geojson" or "kml".
 * SKF_REJECTED if the plan fails its check, or would after the format's rounding. A report or a map
 * of such a plan is then still given, if it can be drawn, and says that the plan fails. */
SKF_API skf_code skf_export(const skf_scenario *scenario, const skf_plan *plan, const char *format,
                            const skf_options *options, char **text, skf_error *error);

/* The same for "nodes", "ion-nodes" and "replay", which are many files. Makes `folder` if it is
 * missing. */
SKF_API skf_code skf_export_folder(const skf_scenario *scenario, const skf_plan *plan,
                                   const char *format, const char *folder,
                                   const skf_options *options, skf_error *error);

/* ---- Studies ---- */

/* Plans the scenario as it is, and with each change that the options "lose_each", "delay_each" and
 * "gateways" ask for. `csv` has a row for each, and `summary`, which may be NULL, ranks them. */
SKF_API skf_code skf_whatif(const skf_scenario *scenario, const skf_options *options, char **csv,
                            char **summary, skf_error *error);

/* A random scenario, in the paper's setting or another "layout", as JSON for skf_scenario_parse. */
SKF_API skf_code skf_generate(const skf_options *options, char **json, skf_error *error);

/* Runs the methods of a study that have the key "function", on any of the study's threads. It gets
 * the method's name, and the run's scenario as skf_scenario_parse takes it. It gives a draft, which
 * the library scores as skf_evaluate does, and frees. With SKF_REJECTED or SKF_BAD_INPUT, only that
 * run fails, and the message is its reason. Any other error ends the study. */
typedef skf_code (*skf_method_fn)(void *user, const char *name, const char *scenario_json,
                                  const char *folder, skf_plan **draft, skf_error *error);
SKF_API void skf_options_on_method(skf_options *options, skf_method_fn callback, void *user);

/* Runs a study file. With `csv_path`, it writes the rows there and resumes an earlier run that was
 * cut short. Either that or `csv` may be NULL. To spread a study over processes, call this in each
 * with the option "worker" as "I/N", and then in one without it. */
SKF_API skf_code skf_sweep(const char *study_path, const char *csv_path, const skf_options *options,
                           char **csv, skf_error *error);

/* The same for a study given as text. Its paths start from `folder`, as in skf_scenario_parse. */
SKF_API skf_code skf_sweep_from_json(const char *json, const char *folder, const char *csv_path,
                                     const skf_options *options, char **csv, skf_error *error);

/* Writes the paper's experiments into a folder: study files, CSV files and index.html. */
SKF_API skf_code skf_reproduce(const char *folder, const skf_options *options, skf_error *error);

#ifdef __cplusplus
}
#endif

#endif
