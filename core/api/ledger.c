#include "api/ledger.h"

#include <string.h>

#include "estimate/learned/bank_table.h"
#include "support/file.h"
#include "support/memory.h"

void ledger_recall(Ledger *ledger, const char *folder, const char *name, const Cluster *cluster) {
    Text path = {0}, bytes = {0};
    TextList notes = {0};
    text_printf(&path, "%s/%s", folder, name);
    if (cluster->rank == 0 && !file_read(path.data, TABLE_MAX_BYTES, &bytes, &(Error){0}))
        bytes.length = 0;
    cluster_share(cluster, &bytes);
    /* A line that a kill cut short must not be read, nor appended to. */
    const size_t length = bytes.length;
    while (bytes.length && bytes.data[bytes.length - 1] != '\n')
        bytes.length--;
    const TableOptions options = {.separator = ',', .decimal = '.', .keep_totals = true};
    Table *table = bytes.length ? table_parse(bytes.data, bytes.length, path.data, &options, &notes,
                                              &(Error){0})
                                : NULL;
    if (table) {
        ledger->recalled = bank_rows_of(table);
        ledger->held = ledger->recalled.count;
        ledger->sound = length == bytes.length && ledger->recalled.count == table_rows(table);
        table_free(table);
    }
    text_list_free(&notes);
    text_free(&bytes);
    text_free(&path);
}

void ledger_free(Ledger *ledger) { rows_free(&ledger->recalled); }

/* Whether the bank's rows are those of the file, as far as both go. */
static bool follows_file(const Ledger *ledger, const Rows *rows) {
    const Rows *recalled = &ledger->recalled;
    const size_t shared = min_size(rows->count, ledger->held);
    return shared <= ledger->agreed ||
           (recalled->width == rows->width &&
            memcmp(rows_at(rows, ledger->agreed), rows_at(recalled, ledger->agreed),
                   (shared - ledger->agreed) * rows->width * sizeof(double)) == 0);
}

bool ledger_update(Ledger *ledger, Folder *folder, const char *name, const Bank *bank,
                   const Model *model, Error *error) {
    const size_t count = bank->rows.count;
    /* A fit that was restored from memory may have gone back. */
    const bool follows = ledger->agreed <= count && follows_file(ledger, &bank->rows);
    if (follows && count <= ledger->held) {
        ledger->agreed = count;
        return true;
    }
    const size_t first = follows && ledger->sound ? ledger->held : 0;
    Text csv = {0};
    bank_append_csv(bank, model, first, &csv);
    ledger->sound =
        (first ? folder_append : folder_write)(folder, name, csv.data, csv.length, error);
    ledger->agreed = ledger->held = count;
    text_free(&csv);
    return ledger->sound;
}
