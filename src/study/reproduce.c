#include "study/reproduce.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/units.h"
#include "formats/text/doc.h"
#include "formats/text/escape.h"
#include "formats/text/save.h"
#include "report/page.h"
#include "study/figures.h"
#include "study/inputs.h"
#include "study/sweep.h"

enum { QUICK_SHARE = 25, QUICK_VALUES = 3 };

/* Keeps a few seeds, and the first, middle and last value of each list. */
static bool shorten(const char *study, Text *quick) {
    SCRATCH(scratch, quick->pool->error);
    Doc root;
    TRY(doc_parse(&scratch, study, &root));
    json_t *seeds = json_object_get(root.value, "seeds"),
           *parameters = json_object_get(root.value, "parameters");
    json_real_set(seeds, greater(2, floor(json_number_value(seeds) / QUICK_SHARE)));
    for (void *at = json_object_iter(parameters); at; at = json_object_iter_next(parameters, at)) {
        json_t *values = json_object_iter_value(at);
        for (int count = (int)json_array_size(values), i = count - 2; count > QUICK_VALUES && i > 0;
             i--)
            if (i != count / 2)
                json_array_remove(values, (size_t)i);
    }
    return put_json(quick, root.value);
}

static bool run_study(const char *folder, int figure, const Options *options, Notes *notes,
                      const char *csv_path, Text *csv) {
    Pool *pool = csv->pool;
    bool quick = options->quick > 0;
    const char *name = pool_format(pool, "fig%d.json", figure),
               *path = pool_format(pool, "%s/fig%d%s.json", folder, figure, quick ? "-quick" : "");
    Text shortened = {.pool = pool};
    TRY(name && path && (!quick || shorten(asset(name), &shortened)));
    if (access(path, F_OK) == 0)
        TRY(note(notes, "%s: the study files that are there already are run as they stand",
                 folder));
    else
        TRY(save_file(path, quick ? shortened.at : asset(name), pool->error));
    Study study;
    return study_read(pool, path, &study) && sweep_run(&study, csv_path, options, notes, csv);
}

bool reproduce(const char *folder, const Options *given, Notes *notes, Error *error) {
    static const int FIGURES[] = {4, 6, 7, 8, 9, 10, 11, 12};
    SCRATCH(scratch, error);
    Options options = *given;
    Text data = {.pool = &scratch}, html = {.pool = &scratch};
    options.shard.index = options.worker.index = -1;
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return write_failed(folder, error);
    text_add(&data, "{\"quick\": %s", options.quick > 0 ? "true" : "false");
    for (int i = 0; i < COUNT_OF(FIGURES); i++) {
        Text csv = {.pool = &scratch};
        const char *path = pool_format(&scratch, "%s/fig%d.csv", folder, FIGURES[i]);
        TRY(path);
        if (FIGURES[i] > 6)
            TRY(run_study(folder, FIGURES[i], &options, notes, path, &csv));
        else
            TRY((FIGURES[i] == 4 ? figure_capacity(options.quick > 0 ? 50000 : 1000000, &csv)
                                 : figure_routes(&csv)) &&
                save_file(path, csv.at, error));
        text_add(&data, ", \"fig%d\": ", FIGURES[i]);
        put_json_string(&data, csv.at);
    }
    text_put(&data, "}");
    const char *path = pool_format(&scratch, "%s/index.html", folder);
    return path && text_done(&data) && page_write("reproduce.html", data.at, &html) &&
           save_file(path, html.at, error);
}
