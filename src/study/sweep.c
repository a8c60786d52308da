#include "study/sweep.h"

#include <string.h>
#include <sys/stat.h>

#include "formats/text/save.h"
#include "study/journal.h"
#include "study/trial.h"

typedef struct Sweeping {
    const Study *study;
    const Options *options;
    Journal journal;
    Control control;
    Ints pending;
    pthread_mutex_t lock;
    int done;
} Sweeping;

static bool run_one(void *context, int index, int worker, Error *error) {
    Sweeping *s = context;
    SCRATCH(scratch, error);
    Text row = {.pool = &scratch};
    TRY(trial_run(s->study, s->pending.at[index], s->options, &s->control, &row));
    pthread_mutex_lock(&s->lock);
    bool ok = journal_add(&s->journal, s->pending.at[index], row.at, error);
    int done = ++s->done;
    pthread_mutex_unlock(&s->lock);
    double elapsed_s = clock_s() - s->control.started_s;
    if (worker == 0)
        control_describe(&s->control, "%.60s: %d of %d runs, about %.0f s left", s->study->name,
                         done, s->pending.count, elapsed_s / done * (s->pending.count - done));
    return ok;
}

/* All methods of one draw stay together, so that no part gets only the slow ones. */
static bool is_in_part(const Study *study, int run, Share shard, Share worker) {
    int draw = run / study->methods.count;
    return draw % shard.count == shard.index && draw / shard.count % worker.count == worker.index;
}

static Share or_everything(Share share) {
    return share.index < 0 ? (Share){0, 1} : share;
}

bool sweep_run(const Study *study, const char *csv_path, const Options *options, Notes *notes,
               Text *csv) {
    Error *error = csv->pool->error;
    Sweeping s = {.study = study, .options = options, .lock = PTHREAD_MUTEX_INITIALIZER};
    SCRATCH(scratch, error);
    Share shard = or_everything(options->shard), worker = or_everything(options->worker);
    for (const Method *method = study->methods.at; method <= &LAST(study->methods); method++)
        if (method->is_function && !options->on_method)
            return BAD_INPUT(error, "%s: \"%s\" is a function, which only a program can supply",
                             study->name, method->label);
    struct stat output;
    bool journals = csv_path && (stat(csv_path, &output) != 0 || S_ISREG(output.st_mode));
    TRY(journal_open(&scratch, study, journals ? csv_path : NULL, shard, worker, &s.journal));
    for (int run = 0; run < study->runs; run++)
        if (!s.journal.rows[run] && is_in_part(study, run, shard, worker))
            TRY(PUSH(&scratch, s.pending, run));
    control_start(&s.control, options);
    control_describe(&s.control, "%.60s: %d runs to do", study->name, s.pending.count);
    if (!parallel_for(&s.control, s.pending.count, run_one, &s, true, error))
        return error->code == SKF_STOPPED && journals &&
               FAIL(error, SKF_STOPPED, "stopped; run the same command again to resume");
    if (options->worker.index >= 0)
        return text_done(csv);

    int refused = 0, failed = 0;
    const char *refusal = "";
    trial_header(study, csv);
    for (int run = 0; run < study->runs; run++) {
        if (!s.journal.rows[run])
            continue;
        text_put(csv, s.journal.rows[run]);
        failed += strstr(s.journal.rows[run], ",failed,") != NULL;
        const char *status = strstr(s.journal.rows[run], ",refused,");
        if (status && refused++ == 0)
            refusal = status + strlen(",refused") + strspn(status + strlen(",refused"), ",\"'");
    }
    if (refused == study->runs) {
        journal_remove(&s.journal);
        int length = (int)strcspn(refusal, "\n");
        return BAD_INPUT(error, "%s: every run was refused: %.*s", study->name,
                         length - (length && refusal[length - 1] == '"'), refusal);
    }
    bool alike = study->unseeded && study->seeds.count > 1 && !study->simulate_runs;
    for (int p = 0; p < study->parameters.count; p++)
        alike &= study->parameters.at[p].values.count > 0;
    if (alike)
        TRY(note(notes, "%s: its radio map has no \"seed\", so every seed gives the same row",
                 study->scenario));
    if (refused || failed)
        TRY(note(notes, "%s: %d runs were refused%s; the column \"reason\" says why", study->name,
                 refused + failed, failed ? " or failed" : ""));
    TRY(text_done(csv));
    if (csv_path)
        TRY(save_file(csv_path, csv->at, error));
    journal_remove(&s.journal);
    return true;
}
