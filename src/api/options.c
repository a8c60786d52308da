#include <stdlib.h>

#include "api/call.h"

skf_options *skf_options_new(void) {
    Options *options = malloc(sizeof *options);
    if (options)
        *options = options_unset();
    return options;
}

void skf_options_free(skf_options *options) {
    free(options);
}

skf_code skf_options_set(skf_options *options, const char *name, const char *value,
                         skf_error *error) {
    Call call;
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, options && name, "options, name") &&
                               options_set(options, GROUP_ANY, name, value, &call.error));
}

const char *skf_option_name(const char *command, size_t index) {
    return command ? option_name(command, index) : NULL;
}

void skf_options_on_note(skf_options *options, skf_note_fn callback, void *user) {
    if (!options)
        return;
    options->on_note = callback;
    options->note_user = user;
}

void skf_options_on_progress(skf_options *options, skf_progress_fn callback, void *user) {
    if (!options)
        return;
    options->on_progress = callback;
    options->progress_user = user;
}

void skf_options_on_method(skf_options *options, skf_method_fn callback, void *user) {
    if (!options)
        return;
    options->on_method = callback;
    options->method_user = user;
}
