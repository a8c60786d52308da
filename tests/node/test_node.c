/* The parts of skyferry-node that need no clock and no socket. */
#include <glob.h>
#include <setjmp.h>
#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "packet.h"

#include <cmocka.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

enum { SIZE = 64 };

static Range random_range(unsigned *seed) {
    int first = rand_r(seed) % SIZE;
    return range_overlap((Range){first, first + rand_r(seed) % 12}, (Range){0, SIZE});
}

static void assert_first_run(const bool *has, bool wanted, Range within, Range found) {
    Range run = {within.first, 0};
    while (run.first < within.end && has[run.first] != wanted)
        run.first++;
    for (run.end = run.first; run.end < within.end && has[run.end] == wanted;)
        run.end++;
    assert_int_equal(range_bytes(found), range_bytes(run));
    if (range_bytes(run))
        assert_int_equal(found.first, run.first);
}

static void ranges_agree_with_a_flag_for_each_byte(void **state) {
    Error error;
    SCRATCH(pool, &error);
    Ranges set = {0};
    bool has[SIZE] = {false};
    unsigned seed = 1;
    for (int trial = 0; trial < 20000; trial++) {
        Range changed = random_range(&seed), asked = random_range(&seed);
        bool adds = rand_r(&seed) % 2;
        assert_true((adds ? ranges_add : ranges_remove)(&pool, &set, changed));
        memset(has + changed.first, adds, range_bytes(changed));
        int lacking = 0;
        for (int64_t byte = asked.first; byte < asked.end; byte++)
            lacking += !has[byte];
        assert_int_equal(ranges_lacking(&set, asked), lacking);
        assert_first_run(has, true, asked, ranges_first_inside(&set, asked));
        assert_first_run(has, false, asked, ranges_first_outside(&set, asked));
    }
}

static const uint8_t FLEET_KEY[KEY_BYTES] = {1}, OTHER_KEY[KEY_BYTES] = {2}, SALT[SALT_BYTES] = {3},
                     OTHER_SALT[SALT_BYTES] = {4};

static void a_packet_is_laid_out_as_its_header_says(void **state) {
    Key key = key_derive(FLEET_KEY, "a", "b", SALT, OTHER_SALT);
    Packet packet = {
        PACKET_DATA, .number = 0x0102030405, .transfer = 0x41424344, .offset = 0x6162636465,
        .count = 2,  .bytes = "hi"};
    uint8_t wire[PACKET_BYTES], body[PACKET_BYTES], nonce[12] = {1, 2, 3, 4, 5};
    assert_int_equal(packet_seal(&packet, &key, wire), 8 + 11 + 16);
    assert_int_equal(wire[0], 3);
    assert_memory_equal(wire + 3, nonce, 5);
    assert_int_equal(crypto_aead_chacha20poly1305_ietf_decrypt(body, NULL, NULL, wire + 8, 27, wire,
                                                               8, nonce, key.secret),
                     0);
    assert_memory_equal(body, "ABCDabcdehi", 11);
}

static void only_the_right_key_opens_a_whole_packet(void **state) {
    Key key = key_derive(FLEET_KEY, "a", "bc", SALT, OTHER_SALT),
        others[] = {key_derive(OTHER_KEY, "a", "bc", SALT, OTHER_SALT),
                    key_derive(FLEET_KEY, "bc", "a", SALT, OTHER_SALT),
                    key_derive(FLEET_KEY, "ab", "c", SALT, OTHER_SALT),
                    key_derive(FLEET_KEY, "a", "bc", SALT, SALT),
                    key_derive(FLEET_KEY, "a", "bc", OTHER_SALT, OTHER_SALT),
                    key_derive(FLEET_KEY, "a", "bc", NULL, NULL)};
    Packet packet = {PACKET_DATA, .number = 1, .count = BLOCK_BYTES}, opened;
    uint8_t wire[PACKET_BYTES];
    assert_int_equal(packet_seal(&packet, &key, wire), PACKET_BYTES);
    assert_true(packet_open(wire, PACKET_BYTES, &key, &opened));
    for (int i = 0; i < COUNT_OF(others); i++) {
        memcpy(others[i].hint, key.hint, sizeof key.hint);
        assert_false(packet_open(wire, PACKET_BYTES, &others[i], &opened));
    }
    for (int i = 0; i < PACKET_BYTES; i++) {
        assert_false(packet_open(wire, i, &key, &opened));
        wire[i] ^= 1 << i % 8;
        assert_false(packet_open(wire, PACKET_BYTES, &key, &opened));
        wire[i] ^= 1 << i % 8;
    }
}

static void seeds_are_accepted_and_findings_do_no_harm(void **state) {
    glob_t found;
    assert_int_equal(glob(PROJECT_DIR "/fuzz/corpus/packet/*", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        uint8_t bytes[1 << 14];
        Packet packet;
        FILE *file = fopen(found.gl_pathv[i], "rb");
        assert_non_null(file);
        size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        LLVMFuzzerTestOneInput(bytes, size);
        if (strstr(found.gl_pathv[i], "/seed-"))
            assert_true(packet_parse(bytes[0], bytes + 1, size - 1, &packet));
    }
    globfree(&found);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranges_agree_with_a_flag_for_each_byte),
        cmocka_unit_test(a_packet_is_laid_out_as_its_header_says),
        cmocka_unit_test(only_the_right_key_opens_a_whole_packet),
        cmocka_unit_test(seeds_are_accepted_and_findings_do_no_harm)};
    return sodium_init() < 0 || cmocka_run_group_tests(tests, NULL, NULL);
}
