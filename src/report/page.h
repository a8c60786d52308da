/* Self-contained HTML pages, from the files that the build embeds. */
#ifndef SKF_REPORT_PAGE_H
#define SKF_REPORT_PAGE_H

#include "core/text.h"

/* An embedded file by its name, such as "charts.js"; NULL if there is none. */
const char *asset(const char *name);

/* Fills in a template: {{data}} becomes `json`, and {{name}} becomes that asset. */
bool page_write(const char *template_name, const char *json, Text *html);

#endif
