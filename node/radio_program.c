/* Another maker's radio, which a program of the user's sets. docs/node.md has its arguments. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"
#include "core/limits.h"
#include "core/text.h"
#include "core/units.h"
#include "radio.h"

enum { ANSWER_BYTES = 512, POLL_MS = 1 };
#define PATIENCE_S 5.0
#define DRAIN_S 0.02
#define SWITCH_SPARE 1.5 /* over the time that the quickest call took */

static int spawn(char *const *arguments, int output, pid_t *child) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    int cause = posix_spawn(child, arguments[0], &actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

static bool await(pid_t child, int *status) {
    int64_t began_ns = unix_ns();
    while (waitpid(child, status, WNOHANG) == 0) {
        if (seconds_since(began_ns) > PATIENCE_S) {
            kill(child, SIGKILL);
            waitpid(child, status, 0);
            return false;
        }
        poll(NULL, 0, POLL_MS);
    }
    return true;
}

static bool run(char *const *arguments, char answer[ANSWER_BYTES], Error *error) {
    int ends[2], status = 0;
    pid_t child;
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return FAIL(error, SKF_SYSTEM, "cannot run %s: %s", arguments[0], strerror(errno));
    int cause = spawn(arguments, ends[1], &child);
    bool ended = cause == 0 && await(child, &status);
    ssize_t size = read(ends[0], answer, ANSWER_BYTES - 1);
    close(ends[0]);
    close(ends[1]);
    answer[size > 0 ? size : 0] = '\0';
    answer[strcspn(answer, "\r\n")] = '\0';
    if (cause)
        return BAD_INPUT(error, "cannot run %s: %s", arguments[0], strerror(cause));
    if (!ended)
        return BAD_INPUT(error, "%s gave no answer within %g s", arguments[0], PATIENCE_S);
    return status == 0 ||
           BAD_INPUT(error, "%s failed%s%s", arguments[0], *answer ? ": " : "", answer);
}

static bool parse_answer(const char *answer, Tuning *tuning) {
    double values[3];
    for (int i = 0; i < COUNT_OF(values); i++) {
        char *end;
        values[i] = strtod(answer, &end);
        TRY(end != answer && isfinite(values[i]));
        answer = end;
    }
    tuning->channel_ghz = values[0];
    tuning->power_dbm = values[1];
    tuning->mode = (int)clamp(values[2], -1, MAX_MODES);
    return true;
}

static bool call(NodeRadio *radio, char *verb, Tuning *tuning) {
    Digits channel = digits_exact(tuning->channel_ghz), power = digits_exact(tuning->power_dbm),
           mode = digits_exact(tuning->mode), width = digits_exact(tuning->bandwidth_mhz),
           rate = digits_exact(tuning->air_mbps);
    char *arguments[] = {radio->state, verb,       channel.text, power.text,
                         mode.text,    width.text, rate.text,    NULL};
    char answer[ANSWER_BYTES];
    int64_t began_ns = unix_ns();
    TRY(run(arguments, answer, radio->error));
    double switch_s = SWITCH_SPARE * seconds_since(began_ns);
    radio->switch_s = radio->switch_s > 0 ? lesser(radio->switch_s, switch_s) : switch_s;
    return parse_answer(answer, tuning) ||
           BAD_INPUT(radio->error,
                     "%s must print its channel in GHz, its power in dBm and its mode, "
                     "but printed \"%s\"",
                     arguments[0], answer);
}

static bool check(NodeRadio *radio, bool grounded, Tuning *tuning) {
    return call(radio, "check", tuning);
}

static bool set(NodeRadio *radio, Tuning *tuning) {
    return call(radio, tuning->on ? "set" : "rest", tuning);
}

bool radio_open_program(Pool *pool, const char *path, NodeRadio *radio) {
    if (access(path, X_OK) != 0)
        return BAD_INPUT(pool->error, "cannot run it: %s", strerror(errno));
    radio->check = check;
    radio->set = set;
    radio->drain_s = DRAIN_S;
    radio->state = pool_string(pool, path);
    return radio->state != NULL;
}
