#include "server/store/columns.h"

#include "common/json.h"

cJSON *row_upload_summary(const Rows *rows)
{
    cJSON *summary = cJSON_CreateObject();
    return json_finish(summary, json_set_text(summary, "id", row_text(rows, 0)) &&
                                    json_set_text(summary, "name", row_text(rows, 1)) &&
                                    json_set_text(summary, "owner", row_text(rows, 2)) &&
                                    json_set_flag(summary, "shared", row_integer(rows, 3)) &&
                                    json_set_text(summary, "created_at", row_text(rows, 4)) &&
                                    json_set_text(summary, "format", row_text(rows, 5)));
}

cJSON *rows_to_array(Rows *rows, cJSON *(*convert)(const Rows *rows), Error *error)
{
    cJSON *array = cJSON_CreateArray();
    bool built = array != NULL;
    while (built && rows_next(rows))
        built = json_push(array, convert(rows));
    return json_finish(array, rows_finish(rows, error) && (built || error_set(error, "out of memory")));
}
