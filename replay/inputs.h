/* The three exported files that a replay reads. Each reader throws std::runtime_error. */
#ifndef SKF_REPLAY_INPUTS_H
#define SKF_REPLAY_INPUTS_H

#include <cstdint>
#include <map>
#include <string>
#include <vector>

struct Hop {
    std::string from, to;
};

struct Piece {
    int64_t bytes, sent_bytes; /* after a replan, the first hop's receiver has some already */
    std::vector<Hop> hops;
};

struct Transfer {
    std::string id;
    std::vector<Piece> pieces;
};

/* Of the plan file, only the sizes, the routes and the length of a slot are used. */
struct Plan {
    double slot_s;
    std::vector<Transfer> transfers;
};

Plan read_plan(const std::string &path);

/* One row of the schedule. Nodes are positions in Schedule::nodes, and the rest in the plan. */
struct Row {
    double start_s, end_s;
    int from, to;
    size_t transfer, piece, hop;
    int mode;
    double power_dbm, ack_power_dbm;
};

struct Schedule {
    std::vector<std::string> nodes;
    std::vector<Row> rows;
    std::vector<std::vector<Row>> rows_of; /* by node: where it sends or receives, by time */

    /* The node's first row that lasts into this time, or null. */
    const Row *row_during(int node, double start_s, double end_s) const;
};

Schedule read_schedule(const std::string &path, const Plan &plan, int mode_count);

/* Holds until the next. The first also holds before its time. */
struct Gain {
    double start_s, gain_db, kappa;
};

/* By sender and receiver, for every pair of the schedule's nodes. */
using Gains = std::map<std::pair<int, int>, std::vector<Gain>>;

Gains read_gains(const std::string &path, const Schedule &schedule);

#endif
