#include <signal.h>
#include <unistd.h>

#include "cli.h"

static volatile sig_atomic_t interrupted;
static bool showing;

static void on_interrupt(int signal_number) {
    interrupted = 1;
}

static int on_progress(void *user, const char *activity) {
    if (isatty(STDERR_FILENO)) {
        fprintf(stderr, "\r\033[K%s", interrupted ? "stopping" : activity);
        showing = true;
    }
    return interrupted;
}

void watch_progress(skf_options *options) {
    /* The handler serves once, so a second Ctrl-C ends the program at once. */
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESETHAND | SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    skf_options_on_progress(options, on_progress, NULL);
}

void clear_progress(void) {
    if (showing)
        fputs("\r\033[K", stderr);
    showing = false;
}
