/* A folder for each ION node, with all that it needs to start and to follow the plan. Each piece is
 * one bundle with a label of its own, which pins its route and is also its endpoints' number. */
#include <sys/stat.h>

#include "core/units.h"
#include "formats/text/escape.h"
#include "formats/text/save.h"
#include "report/contacts.h"
#include "report/page.h"

enum {
    FIRST_PORT = 4556,       /* the IonBundle Protocol's own; each node has the next */
    FRAGMENT_BYTES = 32000,  /* a larger bundle would leave in one burst, or not fit a datagram */
    FIRST_MEMORY_KEY = 66000 /* nodes on one host need their own */
};
#define LARGEST_BUNDLE_BYTES 2147483647.0
/* ION's memory: a base for the daemons, and room for each fragment and contact that it holds. */
#define BASE_BYTES 8e6
#define BYTES_PER_RECORD 8e3
#define SPARE_LIFETIME_S 600.0 /* a bundle outlives the horizon, so that it can be collected */

typedef struct IonBundle {
    const char *transfer;
    const Piece *piece;
    int label, source, sink;
    double first_byte, end_byte, transfer_bytes;
} IonBundle;

typedef struct IonNetwork {
    Pool *pool;
    const Scenario *scenario;
    Contacts contacts;
    VEC(IonBundle) bundles;
    bool *takes_part; /* by node */
} IonNetwork;

/* ---- The bundles ---- */

static bool check_piece(const Piece *piece, const char *transfer, Error *error) {
    if (piece->held_by || piece->sent_mbit > 0 || !piece_has_windows(piece))
        return FAIL(error, SKF_REJECTED,
                    "ion-nodes sets up nodes that start empty, and \"%s\" is already under way; "
                    "use --format ion for the new contacts",
                    transfer);
    if (piece->size_mbit * BITS_PER_MBIT / 8 > LARGEST_BUNDLE_BYTES)
        return FAIL(error, SKF_REJECTED,
                    "a piece of \"%s\" is above the 2 GiB that ION sends as one file; plan with a "
                    "larger --split",
                    transfer);
    return true;
}

/* The hop of this bundle that leaves the node, from `first` on; or -1. */
static int hop_from(const IonNetwork *net, const IonBundle *bundle, int node, int first) {
    for (int h = first; h < bundle->piece->hops.count; h++)
        if (scenario_find(net->scenario, bundle->piece->hops.at[h].from) == node)
            return h;
    return -1;
}

static bool add_bundle(IonNetwork *net, IonBundle bundle) {
    const Piece *piece = bundle.piece;
    TRY(check_piece(piece, bundle.transfer, net->pool->error));
    bundle.label = net->bundles.count + 1;
    bundle.source = scenario_find(net->scenario, piece->hops.at[0].from);
    bundle.sink = scenario_find(net->scenario, LAST(piece->hops).to);
    net->takes_part[bundle.sink] = true;
    for (int h = 0; h < piece->hops.count; h++) {
        int node = scenario_find(net->scenario, piece->hops.at[h].from);
        net->takes_part[node] = true;
        if (hop_from(net, &bundle, node, h + 1) >= 0)
            return FAIL(net->pool->error, SKF_REJECTED,
                        "a piece of \"%s\" leaves %s twice, and ION pins one next hop at a node; "
                        "plan with another --split",
                        bundle.transfer, piece->hops.at[h].from);
    }
    return PUSH(net->pool, net->bundles, bundle);
}

static bool list_bundles(IonNetwork *net, const Plan *plan) {
    const double bytes_per_mbit = BITS_PER_MBIT / 8;
    for (int t = 0; t < net->scenario->transfers.count; t++)
        if (net->scenario->transfers.at[t].produced)
            return FAIL(net->pool->error, SKF_REJECTED,
                        "ion-nodes sends files that exist from the start, and \"%s\" is produced "
                        "over time; use --format ion for the contacts",
                        net->scenario->transfers.at[t].id);
    TRY(ALLOC(net->pool, net->takes_part, net->scenario->node_count));
    for (int d = 0; d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        IonBundle bundle = {.transfer = delivery->id,
                            .transfer_bytes = round(delivery_mbit(delivery) * bytes_per_mbit)};
        double mbit = 0;
        for (int p = 0; p < delivery->pieces.count; p++) {
            bundle.piece = &delivery->pieces.at[p];
            mbit += bundle.piece->size_mbit;
            bundle.first_byte = bundle.end_byte;
            bundle.end_byte = round(mbit * bytes_per_mbit);
            TRY(add_bundle(net, bundle));
        }
    }
    return true;
}

static double expiry_s(const IonNetwork *net) {
    return ceil(net->scenario->horizon_s) + SPARE_LIFETIME_S;
}

static bool sends_to(const IonNetwork *net, int node, int neighbour) {
    for (int i = 0; i < net->contacts.list.count; i++)
        if (net->contacts.list.at[i].from == node && net->contacts.list.at[i].to == neighbour)
            return true;
    return false;
}

/* ---- A node's files ---- */

static void write_ionconfig(const IonNetwork *net, int node, Text *text) {
    double records = net->contacts.list.count;
    for (const IonBundle *b = net->bundles.at; b < net->bundles.at + net->bundles.count; b++)
        if (b->sink == node || hop_from(net, b, node, 0) >= 0)
            records += ceil((b->end_byte - b->first_byte) / FRAGMENT_BYTES);
    double bytes = BASE_BYTES + records * BYTES_PER_RECORD;
    text_add(text, "wmKey %d\nsdrName ion%d\nwmSize %.0f\nheapWords %.0f\n",
             FIRST_MEMORY_KEY + node + 1, node + 1, bytes, bytes / 8);
    text_put(text, "# The store is kept in memory only.\nconfigFlags 1\npathName .\n");
}

static void write_ionrc(const IonNetwork *net, int node, Text *text) {
    text_add(text, "1 %d node.ionconfig\ns\n", node + 1);
    text_put(text, "# By default ION would trim a second from each end of every contact.\n"
                   "m clockerr 0\n");
}

static bool write_contacts(const IonNetwork *net, int node, Text *text) {
    TRY(contacts_write_ion(&net->contacts, text));
    text_put(text, "# With no contact to come, ION would send freely. These start once all bundles "
                   "have expired.\n");
    for (int n = 0; n < net->scenario->node_count; n++)
        if (sends_to(net, node, n))
            text_add(text, "a contact +%.0f +%.0f %d %d 1\n", expiry_s(net) + SPARE_LIFETIME_S,
                     expiry_s(net) + SPARE_LIFETIME_S + 1, node + 1, n + 1);
    return true;
}

static void write_bprc(const IonNetwork *net, int node, Text *text) {
    text_put(text, "1\na scheme ipn 'ipnfw' 'ipnadminep'\n");
    for (const IonBundle *b = net->bundles.at; b < net->bundles.at + net->bundles.count; b++)
        if (b->source == node || b->sink == node)
            text_add(text, "a endpoint ipn:%d.%d q\n", node + 1, b->label);
    text_add(text, "a protocol udp 1400 100\na induct udp 127.0.0.1:%d udpcli\n",
             FIRST_PORT + node);
    for (int n = 0; n < net->scenario->node_count; n++)
        if (sends_to(net, node, n))
            text_add(text, "a outduct udp 127.0.0.1:%d udpclo %d\n", FIRST_PORT + n,
                     FRAGMENT_BYTES);
    text_put(text, "s\n");
}

static void write_ipnrc(const IonNetwork *net, int node, Text *text) {
    for (int n = 0; n < net->scenario->node_count; n++)
        if (sends_to(net, node, n))
            text_add(text, "a plan %d udp/127.0.0.1:%d\n", n + 1, FIRST_PORT + n);
    text_put(text, "# The pinned routes: label, sink, source and next node.\n");
    for (const IonBundle *b = net->bundles.at; b < net->bundles.at + net->bundles.count; b++) {
        int h = hop_from(net, b, node, 0);
        if (h >= 0)
            text_add(text, "a rtovrd %d %d %d %d\n", b->label, b->sink + 1, b->source + 1,
                     scenario_find(net->scenario, b->piece->hops.at[h].to) + 1);
    }
}

/* What the node's script sends and receives. Ids have no control characters, so tabs are safe. */
static void write_pieces(const IonNetwork *net, int node, Text *text) {
    text_put(text, "role\tlabel\tsource\tsink\tsend_s\texpiry_s\tfirst_byte\tend_byte\t"
                   "transfer_bytes\ttransfer\n");
    for (const IonBundle *b = net->bundles.at; b < net->bundles.at + net->bundles.count; b++)
        if (b->source == node || b->sink == node)
            text_add(text, "%s\t%d\t%d\t%d\t%.0f\t%.0f\t%.0f\t%.0f\t%.0f\t%s\n",
                     b->source == node ? "send" : "receive", b->label, b->source + 1, b->sink + 1,
                     ceil(b->piece->hops.at[0].windows.at[0].start_s - 1e-9) + 0.0, expiry_s(net),
                     b->first_byte, b->end_byte, b->transfer_bytes, b->transfer);
}

/* ---- The folder ---- */

static void put_shell_word(Text *text, const char *word) {
    text_put(text, "'");
    for (; *word; word++) {
        if (*word == '\'')
            text_put(text, "'\\''");
        else
            text_bytes(text, word, 1);
    }
    text_put(text, "'");
}

static void put_commands(const IonNetwork *net, const IonBundle *bundle, Text *text) {
    text_add(text, "\n  node%d/run send ", bundle->source + 1);
    put_shell_word(text, bundle->transfer);
    text_add(text, " FILE &    # at most %.0f bytes\n  node%d/run receive ", bundle->transfer_bytes,
             bundle->sink + 1);
    put_shell_word(text, bundle->transfer);
    text_put(text, " COPY &\n");
}

static void write_readme(const IonNetwork *net, Text *text) {
    text_put(text, "ION nodes that follow a plan from Skyferry\n\n");
    for (int n = 0; n < net->scenario->node_count; n++) {
        if (!net->takes_part[n])
            continue;
        text_add(text, "  node%d  127.0.0.1:%d  ", n + 1, FIRST_PORT + n);
        put_json_string(text, site_id(net->scenario, n));
        text_put(text, "\n");
    }
    text_put(
        text,
        "\nAs written, all nodes run on one host. For a fleet, replace each address in every\n"
        "node.bprc and node.ipnrc, copy each folder to its node, and keep the clocks in step.\n"
        "Contacts carry no powers, so the radios must also follow the schedule export.\n"
        "\n1. With ION's programs on the PATH, start every node before the plan's time 0.\n"
        "   Give all the same TIME, such as 2026-12-20T05:27:02Z. It defaults to the\n"
        "   scenario's start_utc.\n\n  nodeN/run start TIME\n"
        "\n2. Hand each file to its source, and collect it at its sink. Both commands wait.\n");
    for (int i = 0; i < net->bundles.count; i++)
        if (i == 0 || net->bundles.at[i].transfer != net->bundles.at[i - 1].transfer)
            put_commands(net, &net->bundles.at[i], text);
    text_put(text, "\n3. Stop every node. Each has its log in ion.log.\n\n  nodeN/run stop\n");
}

static bool save_script(const char *folder, Text *text) {
    const char *path = pool_format(text->pool, "%s/run", folder);
    struct stat saved;
    TRY(path && save_file(path, asset("ion_node.sh"), text->pool->error));
    /* Whoever may read it may run it. */
    if (stat(path, &saved) != 0 || chmod(path, saved.st_mode | (saved.st_mode & 0444) >> 2) != 0)
        return write_failed(path, text->pool->error);
    return true;
}

static bool save_node(const IonNetwork *net, const char *parent, int node) {
    static const struct {
        const char *name;
        void (*write)(const IonNetwork *, int node, Text *);
    } FILES[] = {{"node.ionconfig", write_ionconfig},
                 {"node.ionrc", write_ionrc},
                 {"node.bprc", write_bprc},
                 {"node.ipnrc", write_ipnrc},
                 {"pieces.tsv", write_pieces}};
    SCRATCH(scratch, net->pool->error);
    Text text = {.pool = &scratch};
    const char *folder = pool_format(&scratch, "%s/node%d", parent, node + 1);
    /* The contacts may be refused, so they come before anything is written. */
    TRY(folder && write_contacts(net, node, &text) && make_folder(parent, scratch.error) &&
        make_folder(folder, scratch.error) && save_in(folder, "contacts.ionrc", &text));
    for (int i = 0; i < COUNT_OF(FILES); i++) {
        FILES[i].write(net, node, &text);
        TRY(save_in(folder, FILES[i].name, &text));
    }
    return save_script(folder, &text);
}

bool export_ion_nodes(const Export *out, const char *folder) {
    SCRATCH(scratch, out->text->pool->error);
    IonNetwork net = {.pool = &scratch, .scenario = out->scenario};
    Text readme = {.pool = &scratch};
    TRY(list_bundles(&net, out->plan) && contacts_make(&scratch, out, ROUTER_ION, &net.contacts));
    for (int node = 0; node < out->scenario->node_count; node++)
        if (net.takes_part[node])
            TRY(save_node(&net, folder, node));
    write_readme(&net, &readme);
    return make_folder(folder, scratch.error) && save_in(folder, "README.txt", &readme) &&
           note_short_contacts(&net.contacts) && note_queue_order(&net.contacts);
}
