/* The three exported files that a replay reads. Each reader throws std::runtime_error. */
#ifndef SKF_REPLAY_INPUTS_H
#define SKF_REPLAY_INPUTS_H

#include <cmath>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

struct Hop {
    std::string from, to;
};

struct Piece {
    int64_t bytes, sent_bytes; /* after a replan, the first hop's receiver has some already */
    double release_s, deadline_s;
    std::vector<Hop> hops;
};

struct Transfer {
    std::string id;
    std::vector<Piece> pieces;
};

/* From an exported replay.json, or from a plan file, which has only the slots, sizes and routes. */
struct Plan {
    double slot_s = 0;
    std::vector<Transfer> transfers;
    std::string radio, ack_rate = "standard";
    double carrier_ghz = NAN, bandwidth_mhz = NAN, sensitivity_dbm = -INFINITY;
    std::map<std::string, double> noise_dbm; /* by node */
};

Plan read_plan(const std::string &path);

/* One row of the schedule. Nodes and links are positions in the schedule, and the rest in the plan.
 */
struct Row {
    double start_s, end_s;
    int from, to;
    size_t link, transfer, piece, hop;
    int mode;
    double power_dbm, ack_power_dbm;
    double channel_ghz; /* 0 if the schedule names none */
};

struct Schedule {
    std::vector<std::string> nodes;
    std::vector<std::vector<Row>> rows_of; /* by link: a sender, a receiver and a channel */
    bool is_shared = false;                /* some rows overlap */

    /* The link's first row that lasts into this time, or null. */
    const Row *row_during(size_t link, double start_s, double end_s) const;
};

Schedule read_schedule(const std::string &path, const Plan &plan, int mode_count);

/* Holds until the next. The first also holds before its time. */
struct Gain {
    double start_s, gain_db, kappa, fade_s;
};

/* By sender and receiver. A pair that is given one way holds both ways. */
using Gains = std::map<std::pair<int, int>, std::vector<Gain>>;

/* Where the table has no column fade_s, that is NaN. */
Gains read_gains(const std::string &path, const Schedule &schedule);

#endif
