/* skyferry-replay: flies an exported plan packet by packet in ns-3. */
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <stdexcept>

#include <getopt.h>

#include "csv_table.h"
#include "results.h"

namespace {

const char HELP[] =
    "Usage: skyferry-replay FOLDER\n"
    "       skyferry-replay PLAN SCHEDULE CHANNEL --radio NAME --bandwidth-mhz B --noise-dbm N\n"
    "\nFlies a plan packet by packet on ns-3's stock 802.11 stack. FOLDER comes from\n"
    "'skyferry export --format replay'. In the second form, SCHEDULE comes from\n"
    "'skyferry export --format schedule', and CHANNEL from 'skyferry channel'.\n"
    "\nOptions:\n"
    "  --runs N              default 10\n"
    "  --seed N              default 1\n"
    "  --weaker-db D         lowers every power by D dB\n"
    "  --saturate            senders never run out of data, so room to spare shows as over 100%\n"
    "  -o JSON               also write the results to a file\n"
    "\nA folder holds the following, and these flags override it:\n"
    "  --radio NAME          802.11n or 802.11ac\n"
    "  --bandwidth-mhz B\n"
    "  --ack-rate R          standard (default), or lowest\n"
    "  --sensitivity-dbm S   by default, only the noise limits what is received\n"
    "  --noise-dbm [ID=]N    at every node, or at one; may be repeated\n"
    "  --release-s [ID=]S    of every transfer, or of one; default 0\n"
    "  --deadline-s [ID=]S   likewise; by default, whatever arrives in its windows is on time\n"
    "  --fade-s S            how long a fade lasts; default: a quarter of a slot\n"
    "\n--backoff is accepted and changes nothing, as the stock MAC always backs off.\n"
    "The exit code is 1 if a frame went above its planned power, and 2 for bad input.\n";

enum { EXIT_LOUD = 1, EXIT_BAD_INPUT = 2 };
constexpr int DEFAULT_RUNS = 10, FADES_PER_SLOT = 4;
constexpr double MOST_DB = 200;

double given_or(double value, double fallback) {
    return std::isnan(value) ? fallback : value;
}

struct Arguments {
    std::vector<std::string> files;
    std::map<std::string, std::vector<std::string>> flags; /* every value that each was given */

    bool has(const std::string &flag) const {
        return flags.count(flag) > 0;
    }

    std::string text(const std::string &flag, const std::string &fallback = "") const {
        if (!has(flag) && fallback.empty())
            throw std::runtime_error("--" + flag + " is missing");
        return has(flag) ? flags.at(flag).back() : fallback;
    }

    double number(const std::string &flag, double fallback, double low, double high) const {
        double value = has(flag) ? parse_number("--" + flag, text(flag)) : fallback;
        if (value < low || value > high) {
            char range[64];
            std::snprintf(range, sizeof range, "%g to %g", low, high);
            throw std::runtime_error("--" + flag + " must be from " + range);
        }
        return value;
    }

    int count(const std::string &flag, int fallback) const {
        double value = number(flag, fallback, 1, 1e9);
        if (value != std::floor(value))
            throw std::runtime_error("--" + flag + " must be a whole number");
        return int(value);
    }

    /* A value for each id, or NaN. One that is given as ID=VALUE beats one that is given for all.
     */
    std::vector<double> for_each(const std::string &flag,
                                 const std::vector<std::string> &ids) const {
        double fallback = NAN;
        std::vector<double> values(ids.size(), NAN);
        for (const std::string &given : has(flag) ? flags.at(flag) : std::vector<std::string>()) {
            size_t equals = given.rfind('=');
            if (equals == std::string::npos) {
                fallback = parse_number("--" + flag, given);
                continue;
            }
            size_t index = std::find(ids.begin(), ids.end(), given.substr(0, equals)) - ids.begin();
            if (index == ids.size())
                throw std::runtime_error("--" + flag + ": the schedule has no \"" +
                                         given.substr(0, equals) + "\"");
            values[index] = parse_number("--" + flag, given.substr(equals + 1));
        }
        for (double &value : values)
            value = given_or(value, fallback);
        return values;
    }
};

Arguments parse_arguments(int count, char **words) {
    std::vector<option> options = {{"output", required_argument, nullptr, 'o'},
                                   {"help", no_argument, nullptr, 'h'},
                                   {"saturate", no_argument, nullptr, 0},
                                   {"backoff", no_argument, nullptr, 0}};
    for (const char *name : {"radio", "bandwidth-mhz", "ack-rate", "sensitivity-dbm", "noise-dbm",
                             "release-s", "deadline-s", "runs", "seed", "weaker-db", "fade-s"})
        options.push_back({name, required_argument, nullptr, 0});
    options.push_back({});
    Arguments arguments;
    for (int letter, index;
         (letter = getopt_long(count, words, "o:h", options.data(), &index)) >= 0;) {
        if (letter == '?')
            throw std::runtime_error("see 'skyferry-replay --help'");
        if (letter)
            index = letter == 'o' ? 0 : 1;
        arguments.flags[options[index].name].push_back(optarg ? optarg : "");
    }
    arguments.files.assign(words + optind, words + count);
    if (arguments.files.size() == 1) {
        std::filesystem::path folder = arguments.files[0];
        arguments.files = {folder / "replay.json", folder / "schedule.csv", folder / "channel.csv"};
    }
    return arguments;
}

void check_files(const Arguments &arguments) {
    if (arguments.files.size() != 3)
        throw std::runtime_error(
            "it needs a folder, or a plan, a schedule and a channel table; see --help");
    std::error_code no_such_file;
    for (const std::string &input : arguments.files)
        if (arguments.has("output") &&
            std::filesystem::equivalent(arguments.text("output"), input, no_such_file))
            throw std::runtime_error("the output would overwrite the input \"" + input + "\"");
}

WifiRadio choose_radio(const Arguments &arguments, const Plan &plan) {
    std::string name = arguments.text("radio", plan.radio);
    bool has_bandwidth = !arguments.has("bandwidth-mhz") && !std::isnan(plan.bandwidth_mhz);
    WifiRadio radio(name, has_bandwidth
                              ? plan.bandwidth_mhz
                              : parse_number("--bandwidth-mhz", arguments.text("bandwidth-mhz")));
    std::string ack_rate = arguments.text("ack-rate", plan.ack_rate);
    if (ack_rate != "standard" && ack_rate != "lowest")
        throw std::runtime_error("the ack rate must be standard or lowest, not \"" + ack_rate +
                                 "\"");
    radio.lowest_acks = ack_rate == "lowest";
    radio.sensitivity_dbm =
        arguments.number("sensitivity-dbm", plan.sensitivity_dbm, -INFINITY, MOST_DB);
    return radio;
}

void choose_times(const Arguments &arguments, Plan &plan) {
    std::vector<std::string> ids(plan.transfers.size());
    for (size_t t = 0; t < ids.size(); t++)
        ids[t] = plan.transfers[t].id;
    std::vector<double> release_s = arguments.for_each("release-s", ids),
                        deadline_s = arguments.for_each("deadline-s", ids);
    for (size_t t = 0; t < ids.size(); t++) {
        for (Piece &piece : plan.transfers[t].pieces) {
            piece.release_s = given_or(release_s[t], piece.release_s);
            piece.deadline_s = given_or(deadline_s[t], piece.deadline_s);
        }
    }
}

std::vector<double> choose_noise(const Arguments &arguments, const Plan &plan,
                                 const std::vector<std::string> &nodes) {
    std::vector<double> noise_dbm = arguments.for_each("noise-dbm", nodes);
    for (size_t node = 0; node < nodes.size(); node++) {
        if (plan.noise_dbm.count(nodes[node]))
            noise_dbm[node] = given_or(noise_dbm[node], plan.noise_dbm.at(nodes[node]));
        if (std::isnan(noise_dbm[node]))
            throw std::runtime_error("--noise-dbm is missing for \"" + nodes[node] + "\"");
    }
    return noise_dbm;
}

void choose_fades(const Arguments &arguments, const Plan &plan, Gains &gains) {
    constexpr double SHORTEST_FADE_S = 1e-6;
    double fade_s = arguments.number("fade-s", NAN, SHORTEST_FADE_S, INFINITY);
    for (auto &pair : gains)
        for (Gain &gain : pair.second)
            gain.fade_s = given_or(fade_s, given_or(gain.fade_s, plan.slot_s / FADES_PER_SLOT));
}

Setup read_setup(const Arguments &arguments) {
    Plan plan = read_plan(arguments.files[0]);
    choose_times(arguments, plan);
    WifiRadio radio = choose_radio(arguments, plan);
    Schedule schedule = read_schedule(arguments.files[1], plan, radio.mode_count());
    Gains gains = read_gains(arguments.files[2], schedule);
    choose_fades(arguments, plan, gains);
    return {radio,
            plan,
            schedule,
            gains,
            choose_noise(arguments, plan, schedule.nodes),
            arguments.number("weaker-db", 0, -MOST_DB, MOST_DB),
            arguments.has("saturate")};
}

} // namespace

int main(int count, char **words) try {
    Arguments arguments = parse_arguments(count, words);
    if (arguments.has("help")) {
        std::fputs(HELP, stdout);
        return 0;
    }
    check_files(arguments);
    int runs = arguments.count("runs", DEFAULT_RUNS), seed = arguments.count("seed", 1);
    Setup setup = read_setup(arguments);
    Results results(setup);
    for (int run = 0; run < runs; run++)
        results.add(fly(setup, seed, run));
    results.print_summary();
    if (arguments.has("output"))
        results.save_json(arguments.text("output"));
    return results.loud_frames > 0 ? EXIT_LOUD : 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "skyferry-replay: %s\n", error.what());
    return EXIT_BAD_INPUT;
}
