#include "fleet.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/text/escape.h"
#include "formats/text/table.h"

static const char *beside(Pool *pool, const char *schedule_path, const char *name) {
    const char *folder = folder_of(pool, schedule_path);
    return folder ? path_from(pool, folder, name) : NULL;
}

static bool read_key(int file, uint8_t key[KEY_BYTES], Error *error) {
    char hex[4 * KEY_BYTES];
    struct stat status;
    ssize_t size = file < 0 || fstat(file, &status) != 0 ? -1 : read(file, hex, sizeof hex);
    if (size < 0)
        return BAD_INPUT(error, "cannot read it: %s", strerror(errno));
    size_t bytes = 0;
    bool parsed = sodium_hex2bin(key, KEY_BYTES, hex, (size_t)size, " \r\n", &bytes, NULL) == 0;
    sodium_memzero(hex, sizeof hex);
    if (status.st_mode & (S_IRWXG | S_IRWXO))
        return BAD_INPUT(error, "other users have access to the fleet's key; run chmod 600 on it");
    return (parsed && bytes == KEY_BYTES) ||
           BAD_INPUT(error, "a key is %d hexadecimal digits", 2 * KEY_BYTES);
}

bool fleet_read_key(const char *schedule_path, uint8_t key[KEY_BYTES], Error *error) {
    SCRATCH(scratch, error);
    const char *path = beside(&scratch, schedule_path, "fleet.key");
    TRY(path);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    bool ok = read_key(file, key, error);
    if (file >= 0)
        close(file);
    return ok || FAILED_AT(error, "%s", path);
}

enum { NODE, ADDRESS, PORT, COLUMN_COUNT };
static const Column COLUMNS[] = {{"node id"}, {"address host ip"}, {"port"}};
static const Layout LAYOUT = {COLUMNS, COLUMN_COUNT,
                              .needs = {NEED(NODE) | NEED(ADDRESS) | NEED(PORT)},
                              .needs_in_words = "node, address and port"};

static const Address *find(const Addresses *addresses, const char *node) {
    for (int i = 0; i < addresses->list.count; i++)
        if (strcmp(addresses->list.at[i].node, node) == 0)
            return &addresses->list.at[i];
    return NULL;
}

static bool read_address(void *context, Table *table) {
    Addresses *addresses = context;
    Error *error = addresses->pool->error;
    Address address = {pool_string(addresses->pool, csv_field_text(table_text(table, NODE))),
                       {.sin_family = AF_INET}};
    double port;
    TRY(address.node && table_require(table, PORT, &port));
    if (find(addresses, address.node))
        return BAD_INPUT(error, "\"%.300s\" has an address already", address.node);
    if (inet_pton(AF_INET, table_text(table, ADDRESS), &address.socket.sin_addr) != 1)
        return BAD_INPUT(error, "\"%.60s\" is not an IPv4 address", table_text(table, ADDRESS));
    if (port < 1 || port > UINT16_MAX || port != floor(port))
        return BAD_INPUT(error, "a port is a whole number from 1 to %d, not %g", UINT16_MAX, port);
    address.socket.sin_port = htons((uint16_t)port);
    return PUSH(addresses->pool, addresses->list, address);
}

bool addresses_read(Pool *pool, const char *schedule_path, Addresses *addresses) {
    Notes notes = {.pool = pool};
    Source source;
    Table table;
    *addresses = (Addresses){pool, beside(pool, schedule_path, "addresses.csv")};
    TRY(addresses->path);
    return (source_open(pool, addresses->path, &notes, &source) &&
            table_open(&source, &LAYOUT, &table) && table_read(&table, read_address, addresses)) ||
           FAILED_AT(pool->error, "%s", addresses->path);
}

bool addresses_find(const Addresses *addresses, const char *node, struct sockaddr_in *address) {
    const Address *found = find(addresses, node);
    if (!found)
        return BAD_INPUT(addresses->pool->error, "%s: there is no row for \"%s\"", addresses->path,
                         node);
    *address = found->socket;
    return true;
}
