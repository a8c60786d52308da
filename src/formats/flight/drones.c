#include "formats/flight/drones.h"

#include <stdio.h>
#include <string.h>

/* A spreadsheet may save the drone 007 as 7, or 7 as 7.0. */
static bool is_named(const char *name, const char *wanted) {
    double number, wanted_number;
    if (strcmp(name, wanted) == 0)
        return true;
    return parse_number(name, &number) && parse_number(wanted, &wanted_number) &&
           number == wanted_number && fabs(number) < 1e15;
}

bool drones_meet(Drones *drones, const char *name) {
    if (*name && strncmp(name, drones->last, NAME_BYTES - 1) != 0) {
        if (*drones->first) {
            drones->changes++;
            drones->first_returns |= strncmp(name, drones->first, NAME_BYTES - 1) == 0;
        } else {
            snprintf(drones->first, NAME_BYTES, "%s", name);
        }
        snprintf(drones->last, NAME_BYTES, "%s", name);
        list_heading(drones->names, name);
    }
    bool wanted = !*drones->wanted || is_named(name, drones->wanted);
    drones->found |= wanted;
    return wanted;
}

bool drones_check_found(const Drones *drones, Error *error) {
    if (!*drones->wanted || drones->found)
        return true;
    return BAD_INPUT(error, "node: the file holds no \"%s\"%s%s", drones->wanted,
                     *drones->names ? ", but " : "", drones->names);
}
