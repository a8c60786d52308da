#include "inputs.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <tuple>

#include <jansson.h>

#include "csv_table.h"

constexpr double LONGEST_S = 1e9, LARGEST_MBIT = 1e12; /* ns and bytes must fit in 64 bits */

/* The position of the first item that matches, or the count of items. */
template <typename Items, typename Match> static size_t position(const Items &items, Match match) {
    return std::find_if(items.begin(), items.end(), match) - items.begin();
}

/* ---- The plan ---- */

template <typename... Targets> static void unpack(json_t *json, const char *form, Targets... keys) {
    json_error_t error;
    if (json_unpack_ex(json, &error, 0, form, keys...) != 0)
        throw std::runtime_error(error.text);
}

static int64_t to_bytes(double mbit) {
    if (mbit < 0 || mbit > LARGEST_MBIT)
        throw std::runtime_error("the size of a piece is out of range");
    return std::llround(mbit * 1e6 / 8);
}

static Piece read_piece(json_t *json) {
    double size_mbit = 0, sent_mbit = 0, release_s = 0, deadline_s = INFINITY;
    json_t *hops = nullptr;
    unpack(json, "{s:F, s?F, s?F, s?F, s:o}", "size_mbit", &size_mbit, "sent_mbit", &sent_mbit,
           "release_s", &release_s, "deadline_s", &deadline_s, "hops", &hops);
    Piece piece = {to_bytes(size_mbit), to_bytes(sent_mbit), release_s, deadline_s, {}};
    for (size_t h = 0; h < json_array_size(hops); h++) {
        const char *from = "", *to = "";
        unpack(json_array_get(hops, h), "{s:s, s:s}", "from", &from, "to", &to);
        for (const Hop &earlier : piece.hops)
            if (earlier.from == from && earlier.to == to)
                throw std::runtime_error("a piece takes the hop " + earlier.from + " -> " + to +
                                         " twice, which a schedule cannot tell apart");
        piece.hops.push_back({from, to});
    }
    return piece;
}

static void read_radio(json_t *json, Plan &plan) {
    const char *rates = "", *ack_rate = "", *node = "";
    json_t *noise = nullptr, *dbm = nullptr;
    unpack(json, "{s:s, s?F, s:F, s:s, s?F, s:o}", "rates", &rates, "carrier_ghz",
           &plan.carrier_ghz, "bandwidth_mhz", &plan.bandwidth_mhz, "ack_rate", &ack_rate,
           "sensitivity_dbm", &plan.sensitivity_dbm, "noise_dbm", &noise);
    plan.radio = rates;
    plan.ack_rate = ack_rate;
    json_object_foreach(noise, node, dbm) {
        unpack(dbm, "F", &plan.noise_dbm[node]);
    }
}

Plan read_plan(const std::string &path) try {
    json_error_t error;
    std::unique_ptr<json_t, void (*)(json_t *)> json(json_load_file(path.c_str(), 0, &error),
                                                     json_decref);
    if (!json)
        throw std::runtime_error(
            (error.line > 0 ? "line " + std::to_string(error.line) + ": " : "") + error.text);
    Plan plan;
    json_t *transfers = nullptr, *radio = nullptr;
    unpack(json.get(), "{s:{s:F}, s?o, s:o}", "options", "slot_s", &plan.slot_s, "wifi", &radio,
           "transfers", &transfers);
    if (radio)
        read_radio(radio, plan);
    for (size_t t = 0; t < json_array_size(transfers); t++) {
        const char *id = "";
        json_t *pieces = nullptr;
        unpack(json_array_get(transfers, t), "{s:s, s:o}", "id", &id, "pieces", &pieces);
        plan.transfers.push_back({id, {}});
        for (size_t p = 0; p < json_array_size(pieces); p++)
            plan.transfers.back().pieces.push_back(read_piece(json_array_get(pieces, p)));
    }
    if (plan.slot_s <= 0)
        throw std::runtime_error("slot_s must be above 0");
    if (plan.transfers.empty())
        throw std::runtime_error("it has no transfers");
    return plan;
} catch (const std::runtime_error &error) {
    throw std::runtime_error(path + ": " + error.what());
}

/* ---- The schedule ---- */

static size_t find_node(const Schedule &schedule, const std::string &id) {
    return position(schedule.nodes, [&](const std::string &node) { return node == id; });
}

static int number_node(Schedule &schedule, const std::string &id) {
    size_t node = find_node(schedule, id);
    if (node == schedule.nodes.size())
        schedule.nodes.push_back(id);
    return int(node);
}

static int read_whole(const CsvRow &csv, const char *column, int low, int high) {
    double value = csv.number(column);
    if (value != std::floor(value) || value < low || value > high)
        throw std::runtime_error(std::string(column) + " must be a whole number from " +
                                 std::to_string(low) + " to " + std::to_string(high));
    return int(value);
}

static void find_hop(const CsvRow &csv, const Plan &plan, Row &row) {
    std::string id = csv.text("transfer"), from = csv.text("node"), to = csv.text("to");
    row.transfer = position(plan.transfers, [&](const Transfer &t) { return t.id == id; });
    if (row.transfer == plan.transfers.size())
        throw std::runtime_error("the plan has no transfer \"" + id + "\"");
    const std::vector<Piece> &pieces = plan.transfers[row.transfer].pieces;
    row.piece = read_whole(csv, "piece", 1, int(pieces.size())) - 1;
    const std::vector<Hop> &hops = pieces[row.piece].hops;
    row.hop = position(hops, [&](const Hop &hop) { return hop.from == from && hop.to == to; });
    if (row.hop == hops.size())
        throw std::runtime_error("in the plan, this piece has no hop " + from + " -> " + to);
}

static Row read_row(const CsvRow &csv, const Plan &plan, int mode_count, Schedule &schedule) {
    Row row = {};
    row.start_s = csv.number("start_s");
    row.end_s = csv.number("end_s");
    if (row.start_s < 0 || row.end_s < row.start_s || row.end_s > LONGEST_S)
        throw std::runtime_error("start_s and end_s must rise, from 0 to at most 1e9");
    row.from = number_node(schedule, csv.text("node"));
    row.to = number_node(schedule, csv.text("to"));
    find_hop(csv, plan, row);
    if (!csv.has("mode"))
        throw std::runtime_error("there is no column \"mode\"; plan with a preset in radio.rates");
    if (csv.text("ack_power_dbm").empty())
        throw std::runtime_error("ack_power_dbm is empty, and only acknowledged radios replay");
    row.mode = read_whole(csv, "mode", 0, mode_count - 1);
    row.power_dbm = csv.finite("power_dbm");
    row.ack_power_dbm = csv.finite("ack_power_dbm");
    row.channel_ghz = csv.has("channel_ghz") ? csv.finite("channel_ghz") : 0;
    if (csv.has("channel_ghz") && !(row.channel_ghz > 0 && plan.carrier_ghz > 0))
        throw std::runtime_error("channel_ghz must be above 0, and needs the carrier; replay the "
                                 "folder of 'skyferry export --format replay'");
    return row;
}

Schedule read_schedule(const std::string &path, const Plan &plan, int mode_count) {
    constexpr double TOUCHING_S = 1e-6;
    Schedule schedule;
    std::vector<Row> rows;
    read_csv(path, [&](const CsvRow &csv) {
        Row row = read_row(csv, plan, mode_count, schedule);
        if (row.end_s > row.start_s + TOUCHING_S)
            rows.push_back(row);
    });
    std::stable_sort(rows.begin(), rows.end(),
                     [](const Row &a, const Row &b) { return a.start_s < b.start_s; });
    std::map<std::tuple<int, int, double>, size_t> links;
    std::vector<double> busy_until_s(schedule.nodes.size());
    double air_busy_until_s = 0;
    for (Row &row : rows) {
        for (int node : {row.from, row.to}) {
            if (busy_until_s[node] > row.start_s + TOUCHING_S)
                throw std::runtime_error(path + ": \"" + schedule.nodes[node] +
                                         "\" is in two rows at " + std::to_string(row.start_s) +
                                         " s");
            busy_until_s[node] = row.end_s;
        }
        schedule.is_shared |= air_busy_until_s > row.start_s + TOUCHING_S;
        air_busy_until_s = std::max(air_busy_until_s, row.end_s);
        row.link =
            links.try_emplace({row.from, row.to, row.channel_ghz}, links.size()).first->second;
        schedule.rows_of.resize(links.size());
        schedule.rows_of[row.link].push_back(row);
    }
    return schedule;
}

const Row *Schedule::row_during(size_t link, double start_s, double end_s) const {
    auto row = std::partition_point(rows_of[link].begin(), rows_of[link].end(),
                                    [&](const Row &earlier) { return earlier.end_s <= start_s; });
    return row != rows_of[link].end() && row->start_s < end_s ? &*row : nullptr;
}

/* ---- The channel table ---- */

static Gain read_gain(const CsvRow &csv) {
    Gain gain = {csv.finite("time_s"), csv.number("gain_db"),
                 csv.text("kappa").empty() ? INFINITY : csv.number("kappa"),
                 csv.has("fade_s") ? csv.finite("fade_s") : NAN};
    if (gain.kappa <= 0 || gain.fade_s <= 0 || gain.gain_db == INFINITY)
        throw std::runtime_error("kappa and fade_s must be above 0, and gain_db below infinity");
    return gain;
}

Gains read_gains(const std::string &path, const Schedule &schedule) {
    int nodes = int(schedule.nodes.size());
    Gains gains;
    read_csv(path, [&](const CsvRow &csv) {
        int from = int(find_node(schedule, csv.text("from"))),
            to = int(find_node(schedule, csv.text("to")));
        if (from < nodes && to < nodes)
            gains[{from, to}].push_back(read_gain(csv));
    });
    for (auto &pair : gains)
        std::stable_sort(pair.second.begin(), pair.second.end(),
                         [](const Gain &a, const Gain &b) { return a.start_s < b.start_s; });
    for (const auto &[pair, series] : gains)
        gains.try_emplace({pair.second, pair.first}, series);
    return gains;
}
