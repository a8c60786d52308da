#include <getopt.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <sys/resource.h>

#include "node.h"
#include "say.h"
#include "schedule.h"

static const char HELP[] =
    "Usage: skyferry-node FOLDER/ID.json --dir DIR --radio R [--start-utc T]\n"
    "       skyferry-node FOLDER/ID.json --dir DIR --join OTHER... [--start-utc T]\n"
    "\n"
    "Follow one node's part of a plan: set the radio, and move the files.\n"
    "'skyferry export --format nodes' writes FOLDER, with fleet.key and addresses.csv.\n"
    "\nOptions:\n"
    "  --dir DIR           a source sends DIR/out/TRANSFER; at a sink, DIR/in/TRANSFER\n"
    "                      appears once it is whole; DIR/sent.csv logs what went on the air\n"
    "  --radio R           a Wi-Fi interface, 'none', or the path of a program that sets a radio\n"
    "  --start-utc T       the plan's time 0, such as 2026-12-20T05:27:02Z; default: the\n"
    "                      scenario's start_utc\n"
    "  --join OTHER        after the flight, add the pieces in another sink's DIR to this one's\n"
    "  --help, --version\n"
    "\nSIGHUP loads ID.json again, and keeps the data. SIGTERM stops the node, and a new start\n"
    "with the same DIR and time 0 goes on from there.\n"
    "\nExit status: 0 done or stopped; 1 some data did not arrive or leave; 2 bad input, or a\n"
    "schedule that the radio cannot follow; 3 the system failed.\n"
    "\nExample:\n"
    "  skyferry-node nodes/clinic.json --dir data --radio wlan0 --start-utc 2026-12-20T05:27:02Z\n";

/* Leaves `*answered` true after --help or --version. */
static bool read_arguments(Pool *pool, int count, char **words, NodeRequest *request,
                           bool *answered) {
    static const struct option FLAGS[] = {{"dir", required_argument, NULL, 'd'},
                                          {"radio", required_argument, NULL, 'r'},
                                          {"start-utc", required_argument, NULL, 's'},
                                          {"join", required_argument, NULL, 'j'},
                                          {"help", no_argument, NULL, 'h'},
                                          {"version", no_argument, NULL, 'v'},
                                          {0}};
    Error *error = pool->error;
    for (int flag; (flag = getopt_long(count, words, ":h", FLAGS, NULL)) != -1;) {
        switch (flag) {
        case 'd':
            request->folder = optarg;
            break;
        case 'r':
            request->radio = optarg;
            break;
        case 's':
            TRY(parse_start(optarg, &request->start_unix_s, error) ||
                FAILED_AT(error, "--start-utc"));
            break;
        case 'j':
            TRY(PUSH(pool, request->joined, optarg));
            break;
        case 'h':
        case 'v':
            fputs(flag == 'h' ? HELP : "skyferry-node " SKF_VERSION "\n", stdout);
            *answered = true;
            return true;
        default:
            return BAD_INPUT(error, "%s %s; see --help", words[optind - 1],
                             flag == ':' ? "needs a value" : "is not a flag");
        }
    }
    if (optind != count - 1)
        return BAD_INPUT(error, "give one schedule, such as nodes/clinic.json; see --help");
    request->schedule_path = words[optind];
    if (!request->folder)
        return BAD_INPUT(error, "--dir is missing");
    return request->radio || request->joined.count ||
           BAD_INPUT(error,
                     "--radio is missing; give a Wi-Fi interface, \"none\" or a program's path");
}

static bool prepare_process(Error *error) {
    /* Each transfer keeps two files open. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    /* A quota, or a terminal that has gone, must not end the flight. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    return sodium_init() >= 0 || FAIL(error, SKF_SYSTEM, "libsodium cannot start");
}

int main(int count, char **words) {
    Error error = {SKF_OK};
    SCRATCH(pool, &error);
    NodeRequest request = {.start_unix_s = NAN};
    bool answered = false, fell_short = false;
    bool ok = read_arguments(&pool, count, words, &request, &answered) && prepare_process(&error);
    if (ok && !answered)
        ok = (request.joined.count ? node_join : node_run)(&request, &fell_short, &error);
    if (!ok)
        say("%s", error.message);
    return ok ? fell_short : (int)error.code;
}
