/* Appends one member to an open JSON object that has a member already. */
#ifndef SKF_REPORT_HTML_MEMBERS_H
#define SKF_REPORT_HTML_MEMBERS_H

#include "formats/text/escape.h"

/* Null if it is not finite. */
static inline void put_number_member(Text *json, const char *key, double value) {
    text_add(json, ", \"%s\": ", key);
    put_json_number(json, value);
}

static inline void put_string_member(Text *json, const char *key, const char *value) {
    text_add(json, ", \"%s\": ", key);
    put_json_string(json, value);
}

static inline void put_strings_member(Text *json, const char *key, const char *const *values,
                                      int count) {
    text_add(json, ", \"%s\": [", key);
    for (int i = 0; i < count; i++) {
        text_put(json, i ? "," : "");
        put_json_string(json, values[i]);
    }
    text_put(json, "]");
}

static inline void put_flag_member(Text *json, const char *key, bool value) {
    text_add(json, ", \"%s\": %s", key, value ? "true" : "false");
}

#endif
