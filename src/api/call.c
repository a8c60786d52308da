#include "api/call.h"

#include <stdlib.h>
#include <string.h>

#include "check/verify.h"
#include "formats/scenario/edited.h"
#include "formats/text/save.h"
#include "plan/plan.h"
#include "scenario/licence.h"
#include "scenario/radio_presets.h"
#include "scenario/scenario.h"

bool call_begin(Call *call, const skf_options *options, skf_error *error) {
    *call = (Call){.caller_error = error,
                   .pool.error = &call->error,
                   .notes.pool = &call->pool,
                   .text.pool = &call->pool,
                   .options = options ? *options : options_unset(),
                   .own_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0)};
    control_start(&call->control, &call->options);
    if (!call->own_locale)
        return NO_MEMORY(&call->error);
    call->caller_locale = uselocale(call->own_locale);
    return true;
}

skf_code call_end(Call *call, bool ok) {
    if (call->own_locale) {
        uselocale(call->caller_locale);
        freelocale(call->own_locale);
    }
    for (int i = 0; call->options.on_note && i < call->notes.lines.count; i++)
        call->options.on_note(call->options.note_user, call->notes.lines.at[i]);
    pool_clear(&call->pool);
    if (ok)
        call->error = (Error){SKF_OK, ""};
    if (call->caller_error)
        *call->caller_error = call->error;
    return call->error.code;
}

bool all_named(const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!names || count >= INT32_MAX || !names[i])
            return false;
    return true;
}

bool call_give_text(Call *call, char **text) {
    TRY(text_done(&call->text));
    *text = malloc(call->text.size + 1);
    if (!*text)
        return NO_MEMORY(&call->error);
    memcpy(*text, call->text.at, call->text.size + 1);
    return true;
}

bool call_give_both(Call *call, char **text, const Text *words, char **summary) {
    TRY(call_give_text(call, text));
    call->text = *words;
    if (!summary || call_give_text(call, summary))
        return true;
    free(*text);
    *text = NULL;
    return false;
}

const char *skf_version(void) {
    return SKF_VERSION;
}

void skf_text_free(char *text) {
    free(text);
}

skf_code skf_text_save(const char *text, const char *path, skf_error *error) {
    Call call;
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, text && path, "text, path") &&
                               save_file(path, text, &call.error));
}

static bool with_planned_preset(Call *call, const Scenario **scenario, const Plan *plan) {
    const Radio *radio = &(*scenario)->radio;
    int revision = imax(plan->preset_revision, 1);
    if (!radio->preset || revision == radio->revision)
        return true;
    Scenario *as_planned = scenario_copy(&call->pool, *scenario);
    TRY(as_planned && radio_load_preset(&call->pool, &as_planned->radio,
                                        as_planned->bandwidth_hz / 1e6, revision));
    as_planned->notes = (*scenario)->notes;
    as_planned->radio.acknowledged = radio->acknowledged;
    for (int n = 0; n < as_planned->node_count; n++)
        if (as_planned->sites.at[n].modes == radio->modes)
            as_planned->sites.at[n].modes = as_planned->radio.modes;
    *scenario = as_planned;
    return note(&call->notes,
                "the plan was made with revision %d of the preset \"%s\", and is taken by those "
                "numbers; real radios need more than they say, so plan again",
                revision, radio->preset);
}

/* `holds` is left false by a broken rule. Any other failure is an error. */
static bool try_plan(Call *call, const Scenario *scenario, const Plan *plan, bool *holds) {
    SCRATCH(scratch, &call->error);
    Trace trace;
    *holds = verify_quietly(&scratch, scenario, plan, &call->control, &trace);
    return *holds || call->error.code == SKF_REJECTED;
}

/* A plan does not name its release, so one that may be old is tried under both kinds of tilt. */
static bool with_planned_tilt(Call *call, const Scenario **scenario, const Plan *plan) {
    bool tilted = false, holds = false;
    for (int s = 0; s < (*scenario)->sites.count; s++)
        tilted |= (*scenario)->sites.at[s].antenna.downtilt_deg != 0;
    if (!tilted || plan->whole_slots || plan->preset_revision)
        return true;
    TRY(try_plan(call, *scenario, plan, &holds));
    if (holds)
        return true;
    Scenario *as_planned = scenario_copy(&call->pool, *scenario);
    TRY(as_planned);
    as_planned->notes = (*scenario)->notes;
    for (int s = 0; s < as_planned->sites.count; s++)
        as_planned->sites.at[s].antenna.tilts_all_round = true;
    TRY(try_plan(call, as_planned, plan, &holds));
    if (!holds)
        return true;
    *scenario = as_planned;
    return note(&call->notes, "the plan holds only if a downtilt is the same at every bearing, as "
                              "releases 1.0 and 1.1 had it, and is taken that way; that "
                              "understates interference, so plan again");
}

bool call_as_planned(Call *call, const Scenario **scenario, const Plan *plan) {
    TRY(*scenario = scenario_running_late(&call->pool, *scenario, &plan->history.late));
    TRY(*scenario = scenario_under_limit(&call->pool, *scenario, plan->options.limit_dbm));
    return plan->is_draft ||
           (with_planned_preset(call, scenario, plan) && with_planned_tilt(call, scenario, plan));
}
