#include "sent_log.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "formats/text/date.h"
#include "formats/text/escape.h"
#include "formats/text/save.h"
#include "say.h"

#define LONGEST_LINE_S 1.0
static const char HEADER[] = "node,start_utc,end_utc,start_s,end_s,to,transfer,kind,channel_ghz,"
                             "power_dbm,mode,bytes,file_bytes\n";

/* A line that a power cut or a full disk has torn is dropped. */
static bool end_at_a_line(int file) {
    off_t size = lseek(file, 0, SEEK_END);
    char last;
    while (size > 0 && pread(file, &last, 1, size - 1) == 1 && last != '\n')
        size--;
    return ftruncate(file, size) == 0 && (size > 0 || write_fully(file, HEADER, sizeof HEADER - 1));
}

static void report(SentLog *log) {
    SAY_ONCE(log->failed, "%s: cannot write it: %s", log->path, strerror(errno));
}

bool sent_log_open(Pool *pool, const char *folder, const char *node, double start_unix_s,
                   SentLog *log) {
    *log = (SentLog){pool_format(pool, "%s/sent.csv", folder), node, start_unix_s, .file = -1};
    TRY(log->path);
    log->file = open(log->path, O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    if (log->file < 0)
        return write_failed(log->path, pool->error);
    if (!end_at_a_line(log->file))
        report(log);
    return true;
}

void sent_log_flush(SentLog *log) {
    const SentLine *line = &log->line;
    if (!line->bytes)
        return;
    Error error;
    SCRATCH(scratch, &error);
    Text text = {.pool = &scratch};
    put_csv_field(&text, log->node);
    text_add(&text, ",%s,%s,%.6f,%.6f,", format_utc(log->start_unix_s + line->start_s).text,
             format_utc(log->start_unix_s + line->end_s).text, line->start_s, line->end_s);
    put_csv_field(&text, line->to);
    text_put(&text, ",");
    put_csv_field(&text, line->transfer);
    text_add(&text, ",%s,%s,%s,%s,%" PRId64 ",%" PRId64 "\n", line->is_ack ? "ack" : "data",
             digits_exact(line->tuning.channel_ghz).text, digits_exact(line->tuning.power_dbm).text,
             line->tuning.mode < 0 ? "" : digits_exact(line->tuning.mode).text, line->bytes,
             line->file_bytes);
    if (!text_done(&text) || (log->failed && !end_at_a_line(log->file)) ||
        !write_fully(log->file, text.at, text.size))
        report(log);
    log->line.bytes = 0;
}

void sent_log_tick(SentLog *log, double now_s) {
    if (now_s - log->line.start_s >= LONGEST_LINE_S)
        sent_log_flush(log);
}

void sent_log_add(SentLog *log, const SentLine *packet) {
    SentLine *line = &log->line;
    if (line->bytes && line->to == packet->to && line->transfer == packet->transfer &&
        line->is_ack == packet->is_ack) {
        line->end_s = packet->end_s;
        line->bytes += packet->bytes;
        line->file_bytes += packet->file_bytes;
        return;
    }
    sent_log_flush(log);
    *line = *packet;
}

void sent_log_close(SentLog *log) {
    if (log->file < 0)
        return;
    sent_log_flush(log);
    fsync(log->file);
    close(log->file);
}
