#include "output/files.h"

#include "output/report.h"
#include "output/tables.h"

bool result_write(Folder *folder, const Result *result, const RunInfo *info, bool stan_csv,
                  Error *error) {
    FolderFile files[6] = {{.name = "result.json"},
                           {.name = "draws.csv"},
                           {.name = "trace.csv"},
                           {.name = "report.html"}};
    size_t count = 4;
    json_t *json = result_json(result, info);
    json_append(&files[0].content, json);
    json_decref(json);
    draws_csv(result, &files[1].content);
    trace_csv(result, &files[2].content);
    report_html(result, info->command, &files[3].content);
    if (result->effects.names.count) {
        files[count].name = "effects.csv";
        effects_csv(&result->effects, &files[count++].content);
    }
    if (stan_csv) {
        files[count].name = "stan.csv";
        stan_layout_csv(result, &files[count++].content);
    }
    const bool ok = folder_publish(folder, files, count, error);
    for (size_t i = 0; i < count; i++)
        text_free(&files[i].content);
    return ok;
}
