/* AFF3CT's own traces, of three column layouts. The expected values are those of each file's last row. */
#include "common/file.h"
#include "common/json.h"
#include "results/import.h"
#include "tests/support/test.h"

#include <stdio.h>

static void every_layout_gives_its_counts(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        int points;
        double snr_db, ebn0_db, frames, printed_ber, printed_bler;
    } traces[] = {
        {"LDPC_N2048_K1723_flooding_SPA_i100_eth_10Gbps", 23, 3.65, 4.4, 1.12e9, 1.56e-9, 8.93e-8},
        {"LDPC_N648_K540_hlayered_NMS_i10_Wi-Fi", 31, 4.21, 5, 2073984, 7.47e-7, 4.82e-5},
        {"Turbo_N18432_K6144_BCJR_i6_p32_LTE", 11, -3.77, 1, 15333312, 1.30e-8, 3.26e-5},
    };
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/traces/%s.txt", getenv("WATERFALL_SHARED"), traces[i].name);
        size_t length;
        Error error;
        char *bytes = file_read(path, IMPORT_MAX_BYTES, &length, &error);
        cJSON *document = bytes ? import_curves(bytes, length, NULL, &error) : NULL;
        if (!document)
            fail_msg("%s", error.message);
        const cJSON *points = json_at(document, "curves.0.points");
        assert_int_equal(cJSON_GetArraySize(points), traces[i].points);
        const cJSON *last = cJSON_GetArrayItem(points, traces[i].points - 1);
        assert_true(json_number(last, "snr_db", 0) == traces[i].snr_db &&
                    json_number(last, "x", 0) == traces[i].ebn0_db);
        assert_true(json_number(last, "frames", 0) == traces[i].frames && json_get(last, "bits"));
        assert_near(json_number(last, "ber", 0) / traces[i].printed_ber, 1, 0.005);
        assert_near(json_number(last, "bler", 0) / traces[i].printed_bler, 1, 0.005);
        cJSON_Delete(document);
        free(bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_layout_gives_its_counts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
