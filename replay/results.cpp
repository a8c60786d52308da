#include "results.h"

#include <cinttypes>
#include <cstdio>
#include <cstring>
#include <stdexcept>

#include <jansson.h>

void Results::Tally::add(const Arrival &arrival) {
    planned_bytes += double(arrival.planned_bytes);
    delivered_bytes += double(arrival.delivered_bytes);
    whole += arrival.whole;
    on_time += arrival.on_time;
}

double Results::Tally::delivered_fraction() const {
    return planned_bytes > 0 ? delivered_bytes / planned_bytes : 1;
}

Results::Results(const Setup &replay_setup)
    : setup(replay_setup), tallies(replay_setup.plan.transfers.size()) {
}

void Results::add(const Flight &flight) {
    runs++;
    frames += flight.frames;
    loud_frames += flight.loud_frames;
    for (size_t t = 0; t < tallies.size(); t++) {
        tallies[t].add(flight.arrivals[t]);
        total.add(flight.arrivals[t]);
    }
}

void Results::print_summary() const {
    std::printf("Delivered   %.1f%% of the planned data, over %d run%s\n",
                100 * total.delivered_fraction(), runs, runs == 1 ? "" : "s");
    std::printf("Transfers   %d of %zu arrived whole and on time\n", total.on_time,
                runs * tallies.size());
    std::printf("Frames      %" PRId64 " sent, %" PRId64 " above their planned power\n", frames,
                loud_frames);
    for (size_t t = 0; t < tallies.size(); t++)
        if (tallies[t].on_time < runs)
            std::printf("  \"%s\": %.1f%% delivered; whole in %d of %d, and on time in %d\n",
                        setup.plan.transfers[t].id.c_str(), 100 * tallies[t].delivered_fraction(),
                        tallies[t].whole, runs, tallies[t].on_time);
}

void Results::save_json(const std::string &path) const {
    json_t *transfers = json_array();
    for (size_t t = 0; t < tallies.size(); t++)
        json_array_append_new(transfers,
                              json_pack("{s:s, s:f, s:i, s:i}", "id",
                                        setup.plan.transfers[t].id.c_str(), "delivered_fraction",
                                        tallies[t].delivered_fraction(), "whole_runs",
                                        tallies[t].whole, "on_time_runs", tallies[t].on_time));
    json_t *json = json_pack("{s:i, s:f, s:I, s:I, s:o}", "runs", runs, "delivered_fraction",
                             total.delivered_fraction(), "frames", json_int_t(frames),
                             "frames_above_power", json_int_t(loud_frames), "transfers", transfers);
    bool saved = json_dump_file(json, path.c_str(), JSON_INDENT(2) | JSON_REAL_PRECISION(9)) == 0;
    json_decref(json);
    if (!saved)
        throw std::runtime_error(path + ": cannot write it: " + std::strerror(errno));
}
