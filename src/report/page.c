#include "report/page.h"

#include <stdio.h>
#include <string.h>

bool page_write(const char *template_name, const char *json, Text *html) {
    const char *rest = asset(template_name);
    for (const char *open; (open = strstr(rest, "{{")); rest = strstr(open, "}}") + 2) {
        char name[64];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(open + 2, "}"), open + 2);
        text_bytes(html, rest, (size_t)(open - rest));
        text_put(html, strcmp(name, "data") == 0 ? json : asset(name));
    }
    text_put(html, rest);
    return text_done(html);
}
