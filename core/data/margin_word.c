#include "data/margin_word.h"

#include <string.h>

#include "data/word.h"
#include "support/attributes.h"

typedef struct {
    const char *text;
    size_t length;
    MarginKind kind;
} Entry;

#define TOTAL(text)                                                                                \
    { text, sizeof(text) - 1, MARGIN_TOTAL }
#define AGGREGATE(text)                                                                            \
    { text, sizeof(text) - 1, MARGIN_AGGREGATE }
#define COMPANION(text)                                                                            \
    { text, sizeof(text) - 1, MARGIN_COMPANION }

/* clang-format off */
static const Entry entries[] = {
    TOTAL("total"), TOTAL("totals"), TOTAL("grand total"), TOTAL("subtotal"), TOTAL("sum"),
    TOTAL("summe"), TOTAL("gesamt"), TOTAL("insgesamt"), TOTAL("gesamtergebnis"),
    TOTAL("totale"), TOTAL("totaal"), TOTAL("totalt"), TOTAL("totaux"), TOTAL("razem"),
    TOTAL("Итого"), TOTAL("Всего"), TOTAL("合計"), TOTAL("合计"), TOTAL("总计"), TOTAL("합계"),

    AGGREGATE("all"), AGGREGATE("overall"), AGGREGATE("mean"), AGGREGATE("means"),
    AGGREGATE("average"), AGGREGATE("avg"), AGGREGATE("ergebnis"), AGGREGATE("mittelwert"),
    AGGREGATE("durchschnitt"), AGGREGATE("somme"), AGGREGATE("moyenne"), AGGREGATE("suma"),
    AGGREGATE("media"), AGGREGATE("promedio"), AGGREGATE("gemiddelde"), AGGREGATE("平均"),

    COMPANION("sd"), COMPANION("std"), COMPANION("stdev"), COMPANION("std dev"),
    COMPANION("std. dev"), COMPANION("standard deviation"), COMPANION("se"), COMPANION("sem"),
    COMPANION("var"), COMPANION("variance"), COMPANION("median"), COMPANION("min"),
    COMPANION("minimum"), COMPANION("max"), COMPANION("maximum"), COMPANION("range"),
    COMPANION("n"), COMPANION("count")};
/* clang-format on */
_Static_assert(2 * COUNT_OF(entries) <= MARGIN_WORD_IDS, "each word has two uses");

static bool is_at(const Entry *entry, const char *text) {
    return word_starts_with(text, entry->text, entry->length);
}

MarginWord margin_word(const char *cell) {
    MarginWord found = {MARGIN_NONE, 0, false};
    if (is_digit(cell[*cell == '-']) && !strchr(cell, ' '))
        return found;
    cell += strspn(cell, "*_("); /* Markdown's emphasis */
    size_t length = strlen(cell);
    while (length && strchr("*_):.", cell[length - 1]))
        length--;
    const bool several = memchr(cell, ' ', length) != NULL;
    for (unsigned i = 0; i < COUNT_OF(entries); i++) {
        const Entry *entry = &entries[i];
        if (entry->length == length && is_at(entry, cell))
            return (MarginWord){entry->kind, 2 * i, true};
        if (!several || entry->length >= length || entry->kind >= found.kind ||
            entry->kind == MARGIN_COMPANION)
            continue;
        const char *last = cell + length - entry->length;
        if ((cell[entry->length] == ' ' && is_at(entry, cell)) ||
            (last[-1] == ' ' && is_at(entry, last)))
            found = (MarginWord){entry->kind, 2 * i + 1, false};
    }
    return found;
}
