#include "formats/text/escape.h"

#include <string.h>

void put_json_string(Text *text, const char *string) {
    text_put(text, "\"");
    for (; *string; string++) {
        if (*string == '"' || *string == '\\')
            text_add(text, "\\%c", *string);
        else if ((unsigned char)*string < ' ' || *string == '<')
            text_add(text, "\\u%04x", *string);
        else
            text_bytes(text, string, 1);
    }
    text_put(text, "\"");
}

void put_json_number(Text *text, double value) {
    text_put(text, isfinite(value) ? digits_exact(value).text : "null");
}

void put_json_key(Text *text, const char *lead, const char *key, const char *string) {
    text_add(text, "%s\"%s\": ", lead, key);
    put_json_string(text, string);
}

void put_json_finite(Text *text, const char *key, double value) {
    if (isfinite(value))
        text_add(text, ", \"%s\": %s", key, digits_exact(value).text);
}

static bool needs_apostrophe(const char *string) {
    string += strspn(string, "' ");
    return *string && strchr("=+-@", *string);
}

void put_csv_field(Text *text, const char *string) {
    size_t size = strlen(string);
    bool quoted =
        strpbrk(string, "\",;\t\n") || (size && (*string == ' ' || string[size - 1] == ' '));
    text_add(text, "%s%s", quoted ? "\"" : "", needs_apostrophe(string) ? "'" : "");
    for (; *string; string++) {
        if (*string == '"')
            text_put(text, "\"");
        text_bytes(text, string, 1);
    }
    text_put(text, quoted ? "\"" : "");
}

const char *csv_field_text(const char *field) {
    return *field == '\'' && needs_apostrophe(field) ? field + 1 : field;
}

void put_xml_text(Text *text, const char *string) {
    for (; *string; string++) {
        const char *entity = *string == '<'   ? "&lt;"
                             : *string == '>' ? "&gt;"
                             : *string == '&' ? "&amp;"
                             : *string == '"' ? "&quot;"
                                              : NULL;
        if (entity)
            text_put(text, entity);
        else
            text_bytes(text, string, 1);
    }
}
