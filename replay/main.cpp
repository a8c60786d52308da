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
    "Usage: skyferry-replay PLAN SCHEDULE CHANNEL --radio NAME --bandwidth-mhz B --noise-dbm N\n"
    "\nFlies a plan packet by packet over 802.11 in ns-3. SCHEDULE comes from\n"
    "'skyferry export --format schedule', and CHANNEL from 'skyferry channel'.\n"
    "\nFrom the scenario:\n"
    "  --radio NAME          802.11n or 802.11ac\n"
    "  --bandwidth-mhz B\n"
    "  --noise-dbm [ID=]N    at every node, or at one; may be repeated\n"
    "  --release-s [ID=]S    of every transfer, or of one; default 0\n"
    "  --deadline-s [ID=]S   likewise; by default, whatever arrives in its windows is on time\n"
    "\nOptions:\n"
    "  --runs N              default 10\n"
    "  --seed N              default 1\n"
    "  --weaker-db D         lowers every power by D dB\n"
    "  --fade-s S            how long a fade lasts; default: a quarter of a slot, as in simulate\n"
    "  --saturate            senders never run out of data, so room to spare shows as over 100%\n"
    "  --backoff             senders pause between exchanges as an ordinary station does\n"
    "  -o JSON               also write the results to a file\n"
    "\nThe exit code is 1 if a frame went above its planned power, and 2 for bad input.\n";

enum { EXIT_LOUD = 1, EXIT_BAD_INPUT = 2 };
constexpr int DEFAULT_RUNS = 10, FADES_PER_SLOT = 4;

struct Arguments {
    std::vector<std::string> files;
    std::map<std::string, std::vector<std::string>> flags; /* every value that each was given */

    bool has(const std::string &flag) const {
        return flags.count(flag) > 0;
    }

    const std::string &text(const std::string &flag) const {
        if (!has(flag))
            throw std::runtime_error("--" + flag + " is missing");
        return flags.at(flag).back();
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

    /* A value for each id. One that is given as ID=VALUE beats one that is given for all. */
    std::vector<double> for_each(const std::string &flag, const std::vector<std::string> &ids,
                                 double fallback) const {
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
        for (size_t i = 0; i < ids.size(); i++) {
            values[i] = std::isnan(values[i]) ? fallback : values[i];
            if (std::isnan(values[i]))
                throw std::runtime_error("--" + flag + " is missing for \"" + ids[i] + "\"");
        }
        return values;
    }
};

Arguments parse_arguments(int count, char **words) {
    std::vector<option> options = {{"output", required_argument, nullptr, 'o'},
                                   {"help", no_argument, nullptr, 'h'},
                                   {"saturate", no_argument, nullptr, 0},
                                   {"backoff", no_argument, nullptr, 0}};
    for (const char *name : {"radio", "bandwidth-mhz", "noise-dbm", "release-s", "deadline-s",
                             "runs", "seed", "weaker-db", "fade-s"})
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
    return arguments;
}

void check_files(const Arguments &arguments) {
    if (arguments.files.size() != 3)
        throw std::runtime_error("it needs a plan, a schedule and a channel table; see --help");
    std::error_code no_such_file;
    for (const std::string &input : arguments.files)
        if (arguments.has("output") &&
            std::filesystem::equivalent(arguments.text("output"), input, no_such_file))
            throw std::runtime_error("the output would overwrite the input \"" + input + "\"");
}

Setup read_setup(const Arguments &arguments) {
    constexpr double SHORTEST_FADE_S = 1e-6, MOST_DB = 200;
    WifiRadio radio(arguments.text("radio"),
                    parse_number("--bandwidth-mhz", arguments.text("bandwidth-mhz")));
    Plan plan = read_plan(arguments.files[0]);
    Schedule schedule = read_schedule(arguments.files[1], plan, radio.mode_count());
    std::vector<std::string> ids(plan.transfers.size());
    for (size_t t = 0; t < ids.size(); t++)
        ids[t] = plan.transfers[t].id;
    return {radio,
            plan,
            schedule,
            read_gains(arguments.files[2], schedule),
            arguments.for_each("noise-dbm", schedule.nodes, NAN),
            arguments.for_each("release-s", ids, 0),
            arguments.for_each("deadline-s", ids, INFINITY),
            arguments.number("fade-s", plan.slot_s / FADES_PER_SLOT, SHORTEST_FADE_S, INFINITY),
            arguments.number("weaker-db", 0, -MOST_DB, MOST_DB),
            arguments.has("saturate"),
            arguments.has("backoff")};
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
