#include "core/tile_address.h"

#include <string.h>
#include <strings.h>

static bool starts_with(const char *text, const char *start) {
    return strncasecmp(text, start, strlen(start)) == 0;
}

/* An address without a scheme is a path from the report. */
static bool has_usable_scheme(const char *address) {
    bool has_scheme = address[strcspn(address, ":/")] == ':';
    return !has_scheme || starts_with(address, "http://") || starts_with(address, "https://");
}

/* The ones that Leaflet fills in. */
static bool starts_with_placeholder(const char *text) {
    static const char *const PLACEHOLDERS[] = {"{z}", "{x}", "{y}", "{-y}", "{s}", "{r}"};
    for (int i = 0; i < COUNT_OF(PLACEHOLDERS); i++)
        if (strncmp(text, PLACEHOLDERS[i], strlen(PLACEHOLDERS[i])) == 0)
            return true;
    return false;
}

bool tile_address_check(const char *address, Error *error) {
    if (strlen(address) >= TILE_ADDRESS_BYTES)
        return BAD_INPUT(error, "the address is longer than %d bytes", TILE_ADDRESS_BYTES - 1);
    if (!has_usable_scheme(address))
        return BAD_INPUT(error,
                         "\"%.100s\" must start with https:// or http://, or be a path from the "
                         "report",
                         address);
    for (const char *open = strchr(address, '{'); open; open = strchr(open + 1, '{'))
        if (!starts_with_placeholder(open))
            return BAD_INPUT(error,
                             "\"%.*s}\" cannot be filled in; write its value in the address, "
                             "and keep only {z}, {x} and {y}",
                             (int)strcspn(open, "}"), open);
    bool has_row = strstr(address, "{y}") || strstr(address, "{-y}");
    if (!strstr(address, "{z}") || !strstr(address, "{x}") || !has_row)
        return BAD_INPUT(error,
                         "\"%.100s\" needs {z}, {x} and {y}, as in "
                         "https://tiles.example/{z}/{x}/{y}.png",
                         address);
    return true;
}
