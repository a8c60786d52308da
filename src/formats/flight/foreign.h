/* Formats that hold flights, but are not read. Each is refused by name, with the way forward. */
#ifndef SKF_FORMATS_FLIGHT_FOREIGN_H
#define SKF_FORMATS_FLIGHT_FOREIGN_H

#include "formats/text/source.h"

/* Each of these fails if the file is of such a format. The first takes a source that is not
 * decoded yet, and the last is for a file that could not be read in any other way. */
bool refuse_foreign_bytes(const Source *source);
bool refuse_foreign_text(const Source *source);
bool refuse_foreign_name(const Source *source);

#endif
