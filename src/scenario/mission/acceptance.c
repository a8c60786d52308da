/* What an autopilot checks before it takes a mission, or starts on it. */
#include "scenario/mission/autopilot.h"
#include "scenario/mission/commands.h"

enum { MOST_REJECTED = 20 }; /* items that get a note of their own */

/* The values of MIS_TKO_LAND_REQ. */
enum { NEEDS_TAKE_OFF = 1, NEEDS_LANDING, NEEDS_BOTH };

/* From PX4's FeasibilityChecker and mavlink_mission. */
static bool px4_knows(int command) {
    static const int KNOWN[] = {
        0,   16,  17,  19,  20,  21,   22,   31,   80,   84,   85,   93,   177,  178,  179,
        187, 189, 195, 196, 197, 200,  201,  203,  204,  205,  206,  211,  212,  214,  260,
        400, 530, 531, 532, 534, 1000, 1001, 2000, 2001, 2003, 2500, 2501, 3000, 4501, 42600};
    for (int i = 0; i < COUNT_OF(KNOWN); i++)
        if (KNOWN[i] == command)
            return true;
    return false;
}

/* Why an item is rejected, or NULL. `is_first` says that no item before it goes anywhere. */
static const char *objection(const Aircraft *aircraft, const MissionItem *item, bool is_first) {
    Firmware firmware = aircraft->autopilot->firmware;
    if (firmware == AS_ARDUPLANE && item->command == MAV_SPLINE)
        return "is a spline, which planes do not fly";
    if (firmware != AS_PX4)
        return NULL;
    if (!px4_knows(item->command))
        return "is not one that it takes; check autopilot";
    if (item->frame == FRAME_TERRAIN)
        return "has an altitude above terrain";
    if (is_for_vtol(item->command) && aircraft->vehicle != VEHICLE_VTOL)
        return "is for a VTOL aircraft";
    if (is_take_off(item->command) && !is_first)
        return "is a take-off, but not the first waypoint";
    if (is_take_off(item->command) && item->frame == FRAME_ABOVE_HOME && item->altitude_m <= 0)
        return "is a take-off to no height above home";
    return is_landing(item->command) && is_first ? "is a landing before any flight" : NULL;
}

/* What the mission lacks, by MIS_TKO_LAND_REQ; or NULL. Higher values ask for both or neither. */
static const char *px4_misses(double needs, bool takes_off, bool lands) {
    bool paired = needs > NEEDS_BOTH;
    if (!takes_off && (needs == NEEDS_TAKE_OFF || needs == NEEDS_BOTH || (paired && lands)))
        return "take-off";
    if (!lands && (needs == NEEDS_LANDING || needs == NEEDS_BOTH || (paired && takes_off)))
        return "landing";
    return NULL;
}

bool note_rejections(const Mission *mission, const Aircraft *aircraft, Notes *notes) {
    const MissionItem *first = NULL;
    const char *name = aircraft->autopilot->name;
    bool takes_off = false, lands = false;
    int rejected = 0;
    for (const MissionItem *item = mission->items.at; item <= &LAST(mission->items); item++) {
        const char *reason = objection(aircraft, item, !first);
        if (reason && ++rejected <= MOST_REJECTED)
            TRY(note(notes, "%s: %s would reject the mission: item %d (command %d) %s",
                     mission->name, name, item->id, item->command, reason));
        if (!first && item_role(item) == ROLE_GOES)
            first = item;
        takes_off |= is_take_off(item->command);
        lands |= is_landing(item->command);
    }
    if (rejected > MOST_REJECTED)
        TRY(note(notes, "%s: %s would reject %d more items", mission->name, name,
                 rejected - MOST_REJECTED));
    const char *missing = px4_misses(aircraft->parameters[MIS_TKO_LAND_REQ], takes_off, lands);
    if (missing)
        TRY(note(
            notes,
            "%s: PX4 would reject the mission: it has no %s, which MIS_TKO_LAND_REQ asks for%s",
            mission->name, missing, mission->parameters ? "" : " by default"));
    if (aircraft->assumed || aircraft->autopilot->firmware != AS_ARDUCOPTER || !first ||
        is_take_off(first->command))
        return true;
    return note(notes,
                "%s: ArduCopter would not start the mission on the ground, as it does not begin "
                "with a take-off",
                mission->name);
}
