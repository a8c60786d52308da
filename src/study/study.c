#include "study/study.h"

#include <string.h>

#include "core/limits.h"
#include "formats/text/doc.h"
#include "study/inputs.h"
#include "study/setting.h"

#define STUDY_GROUPS (GROUP_PLAN | GROUP_GENERATE)

/* {"from": a, "to": b, "step": s}, both ends included. */
static bool read_range(Pool *pool, const Doc *doc, Doubles *values) {
    double from = 0, to = 0, step = 1;
    TRY(doc_keys(doc, "!from !to step") && doc_number(doc, "from", -0x1p53, 0x1p53, &from) &&
        doc_number(doc, "to", -0x1p53, 0x1p53, &to) &&
        doc_number(doc, "step", 1e-9, 0x1p53, &step));
    if (to < from)
        return DOC_FAIL(doc, "must count upward, but %g is above %g", from, to);
    if ((to - from) / step >= MAX_STUDY_RUNS)
        return DOC_FAIL(doc, "has more values than the limit of %d runs", MAX_STUDY_RUNS);
    for (int i = 0; i <= (int)((to - from) / step + 1e-9); i++)
        TRY(PUSH(pool, *values, from + i * step));
    return true;
}

static bool add_value(Pool *pool, const Doc *place, const char *text, Parameter *parameter) {
    Options options = options_unset();
    if (!text)
        return DOC_FAIL(place, "must be a number, a string, true or false");
    if (strpbrk(text, "\r\n"))
        return DOC_FAIL(place, "must be one line");
    if (!parameter->place &&
        !options_set(&options, STUDY_GROUPS, parameter->name, text, pool->error))
        return DOC_FAILED(place);
    const char *copy = pool_string(pool, text);
    return copy && PUSH(pool, parameter->values, copy);
}

static bool add_item(Pool *pool, const Doc *doc, Parameter *parameter) {
    if (json_is_boolean(doc->value))
        return add_value(pool, doc, json_is_true(doc->value) ? "true" : "false", parameter);
    Digits digits = digits_exact(json_number_value(doc->value));
    return add_value(pool, doc,
                     json_is_number(doc->value) ? digits.text : json_string_value(doc->value),
                     parameter);
}

static bool read_uniform(Pool *pool, const Doc *doc, Parameter *parameter) {
    Doc ends = doc_get(doc, "uniform");
    double range[2];
    TRY(doc_keys(doc, "uniform") && doc_numbers(&ends, 2, 1e15, "[low, high]", range));
    if (range[0] > range[1])
        return DOC_FAIL(&ends, "%g is above %g", range[0], range[1]);
    TRY(add_value(pool, &ends, digits_exact(range[0]).text, parameter) &&
        add_value(pool, &ends, digits_exact(range[1]).text, parameter));
    parameter->values.count = 0;
    parameter->low = range[0];
    parameter->high = range[1];
    return true;
}

/* Two of the generator's options also mean something to a given scenario. */
static const char *place_of(const Study *study, const char *name) {
    if (study->scenario && strcmp(name, "size_mbit") == 0)
        return "transfers[*].size_mbit";
    if (study->scenario && strcmp(name, "horizon_s") == 0)
        return name;
    return setting_is_place(name) ? name : NULL;
}

static bool read_parameter(Pool *pool, const Doc *doc, const char *name, Study *study) {
    Parameter parameter = {.name = pool_string(pool, name)};
    Doubles range = {0};
    TRY(parameter.name);
    if (strcmp(name, "method") == 0 || strcmp(name, "seed") == 0)
        return DOC_FAIL(doc, "belongs in \"%ss\"", name);
    if (strcmp(name, "radio_map.seed") == 0)
        return DOC_FAIL(doc, "belongs in \"seeds\"");
    if (strpbrk(name, "\r\n"))
        return DOC_FAIL(doc, "must have a name of one line");
    parameter.place = place_of(study, parameter.name);
    study->has_places |= parameter.place != NULL;
    if (study->scenario && !parameter.place && option_group(name) == GROUP_GENERATE)
        return DOC_FAIL(doc, "shapes generated scenarios, but the study names a scenario file");
    if (doc_has(doc, "uniform"))
        TRY(read_uniform(pool, doc, &parameter));
    else if (json_is_object(doc->value))
        TRY(read_range(pool, doc, &range));
    else if (!json_is_array(doc->value))
        TRY(add_item(pool, doc, &parameter));
    else if (!doc_count(doc))
        return DOC_FAIL(doc, "needs at least one value");
    for (int i = 0; i < range.count; i++)
        TRY(add_value(pool, doc, digits_rounded(range.at[i], 9).text, &parameter));
    for (int i = 0; i < doc_count(doc); i++) {
        Doc item = doc_item(doc, i);
        TRY(add_item(pool, &item, &parameter));
    }
    for (int i = 0; parameter.place && i < parameter.values.count; i++)
        TRY(inputs_add_file(parameter.values.at[i], study, pool->error));
    return PUSH(pool, study->parameters, parameter);
}

/* "paper", or {"name": "mine", "method": "auto", "split": 4}. A name that is a method's chooses it.
 */
static bool read_method(Pool *pool, const Doc *doc, Study *study) {
    Method method = {.options = options_unset(), .is_function = doc_has(doc, "function")};
    Doc label =
        json_is_object(doc->value) ? doc_get(doc, doc_has(doc, "name") ? "name" : "method") : *doc;
    if (!label.value)
        return DOC_FAIL(doc, "needs a \"name\" or a \"method\"");
    TRY(doc_id(pool, &label, &method.label) &&
        (json_is_object(doc->value) || doc_option(doc, GROUP_PLAN, "method", &method.options)));
    for (void *at = json_object_iter(doc->value); at; at = json_object_iter_next(doc->value, at)) {
        const char *key = json_object_iter_key(at);
        Doc value = doc_get(doc, key);
        if (strcmp(key, "name") != 0 && strcmp(key, "function") != 0)
            TRY(doc_option(&value, GROUP_PLAN, key, &method.options));
    }
    Options named = options_unset();
    Error ignored;
    if (method.options.plan.method < 0 &&
        options_set(&named, GROUP_PLAN, "method", method.label, &ignored))
        method.options.plan.method = named.plan.method;
    for (int m = 0; m < study->methods.count; m++)
        if (strcmp(study->methods.at[m].label, method.label) == 0)
            return DOC_FAIL(doc, "\"%s\" stands twice; give each its own \"name\"", method.label);
    return PUSH(pool, study->methods, method);
}

static bool read_seeds(Pool *pool, const Doc *root, Study *study) {
    Doc doc = doc_get(root, "seeds");
    int count = 1;
    if (json_is_object(doc.value))
        TRY(read_range(pool, &doc, &study->seeds));
    else if (json_is_array(doc.value))
        TRY(RESERVE(pool, study->seeds, doc_count(&doc)) &&
            doc_numbers(&doc, study->seeds.count = doc_count(&doc), 0x1p53, "a list",
                        study->seeds.at));
    else {
        TRY(doc_whole(root, "seeds", 1, MAX_STUDY_RUNS, &count));
        for (int seed = 1; seed <= count; seed++)
            TRY(PUSH(pool, study->seeds, seed));
    }
    for (int i = 0; i < study->seeds.count; i++)
        if (study->seeds.at[i] < 0 || study->seeds.at[i] != floor(study->seeds.at[i]))
            return DOC_FAIL(&doc, "%g is not a whole number from 0 up", study->seeds.at[i]);
    return study->seeds.count || DOC_FAIL(&doc, "needs at least one seed");
}

static bool read_root(Pool *pool, const Doc *root, Study *study) {
    Doc scenario = doc_get(root, "scenario"), parameters = doc_get(root, "parameters"), methods;
    TRY(doc_version(root) &&
        doc_keys(root, "!skyferry $schema description scenario parameters methods seeds "
                       "simulate_runs timing"));
    if (scenario.value)
        TRY(inputs_read(pool, &scenario, study));
    TRY(read_seeds(pool, root, study) && doc_list(root, "methods", 1000, &methods) &&
        doc_whole(root, "simulate_runs", 1, 1000000, &study->simulate_runs) &&
        doc_flag(root, "timing", &study->timing));
    if (parameters.value && !json_is_object(parameters.value))
        return DOC_FAIL(&parameters, "must be an object");
    for (void *at = json_object_iter(parameters.value); at;
         at = json_object_iter_next(parameters.value, at)) {
        Doc doc = doc_get(&parameters, json_object_iter_key(at));
        TRY(read_parameter(pool, &doc, json_object_iter_key(at), study));
    }
    for (int i = 0; i < doc_count(&methods); i++) {
        Doc doc = doc_item(&methods, i);
        TRY(read_method(pool, &doc, study));
    }
    if (!study->methods.count)
        TRY(PUSH(pool, study->methods, (Method){"auto", options_unset()}));
    double runs = (double)study->methods.count * study->seeds.count;
    for (int p = 0; p < study->parameters.count; p++)
        runs *= fmax(1, study->parameters.at[p].values.count);
    if (runs > MAX_STUDY_RUNS)
        return BAD_INPUT(pool->error, "the study has %.0f runs, past the limit of %d", runs,
                         MAX_STUDY_RUNS);
    study->runs = (int)runs;
    return true;
}

static bool read_text(Pool *pool, const char *json, Study *study) {
    SCRATCH(scratch, pool->error);
    Doc root;
    study->fingerprint = hash_text(hash_text(0, SKF_VERSION), json);
    return doc_parse(&scratch, json, &root) && read_root(pool, &root, study);
}

bool study_read(Pool *pool, const char *path, Study *study) {
    SCRATCH(scratch, pool->error);
    Source source;
    *study = (Study){.name = source_name(path), .folder = folder_of(pool, path)};
    TRY(study->folder);
    if (!source_open(&scratch, path, NULL, &source) || !source_finish(&source) ||
        !read_text(pool, source.text.at, study))
        return FAILED_AT(pool->error, "%s", study->name);
    return true;
}

bool study_parse(Pool *pool, const char *json, const char *folder, Study *study) {
    *study = (Study){.name = "study", .folder = folder};
    if (!read_text(pool, json, study))
        return FAILED_AT(pool->error, "%s", study->name);
    return true;
}
