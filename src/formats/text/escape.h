/* Users' text stays text in every output. */
#ifndef SKF_FORMATS_ESCAPE_H
#define SKF_FORMATS_ESCAPE_H

#include "core/text.h"

/* A JSON string, with its quotes. It is also safe inside an HTML script element. */
void put_json_string(Text *text, const char *string);

/* A JSON number in full, or null if it is not finite. */
void put_json_number(Text *text, double value);

/* A CSV field. One that a spreadsheet would run as a formula gets a leading apostrophe. */
void put_csv_field(Text *text, const char *string);

/* Undoes that apostrophe. */
const char *csv_field_text(const char *field);

void put_xml_text(Text *text, const char *string);

#endif
