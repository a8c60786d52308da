/* Apart from doc.c, which skyferry-node links without the planner's options. */
#include "core/options.h"
#include "formats/text/doc.h"

bool doc_option(const Doc *value, int groups, const char *name, Options *options) {
    Digits digits = digits_exact(json_number_value(value->value));
    const char *text = json_is_number(value->value) ? digits.text : json_string_value(value->value);
    if (json_is_boolean(value->value))
        text = json_is_true(value->value) ? "true" : "false";
    if (!text)
        return DOC_FAIL(value, "must be a number or a string");
    return options_set(options, groups, name, text, value->error) || DOC_FAILED(value);
}
