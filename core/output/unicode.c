#include "output/unicode.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

size_t utf8_read(const char *text, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = bytes[0];
    if (*code < 0x80)
        return 1;
    if (*code < 0xC0 || *code > 0xF7)
        return 0;
    const size_t length = *code >= 0xF0 ? 4 : *code >= 0xE0 ? 3 : 2;
    *code &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0U) != 0x80)
            return 0;
        *code = *code << 6U | (bytes[i] & 0x3FU);
    }
    const bool surrogate = *code >= 0xD800 && *code <= 0xDFFF;
    return *code < least[length] || *code > 0x10FFFF || surrogate ? 0 : length;
}

/* XML cannot hold U+FFFE and U+FFFF either. */
static bool is_harmful(uint32_t code) {
    return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069) || code == 0xFFFE || code == 0xFFFF;
}

void text_append_harmless(Text *text, const char *string) {
    const char *kept = string;
    while (*string) {
        uint32_t code = 0;
        const size_t length = utf8_read(string, &code);
        if (length && !is_harmful(code)) {
            string += length;
            continue;
        }
        text_append(text, kept, (size_t)(string - kept));
        text_append(text, "?", 1);
        kept = string += length ? length : 1;
    }
    text_append(text, kept, (size_t)(string - kept));
}

/* Every glibc since 2.35, and every Debian, has this locale. Without it all widths are 1. */
static size_t character_width(uint32_t code) {
    if (code < 0x300 || (code >= 0x2500 && code < 0x25A0)) /* Latin, and blocks */
        return 1;
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    if (!utf8)
        return 1;
    const locale_t previous = uselocale(utf8);
    const int width = wcwidth((wchar_t)code);
    uselocale(previous);
    freelocale(utf8);
    return width < 0 ? 1 : (size_t)width;
}

size_t display_width(const char *string) {
    size_t width = 0;
    while (*string) {
        uint32_t code = 0;
        const size_t length = utf8_read(string, &code);
        width += length ? character_width(code) : 1;
        string += length ? length : 1;
    }
    return width;
}

/* By name, since the locale of a remote login is often not installed. */
bool locale_is_utf8(void) {
    static const char *const variables[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *name = getenv(variables[i]);
        if (name && *name)
            return strcasestr(name, "utf-8") || strcasestr(name, "utf8");
    }
    return false;
}

const char *histogram_bar(double height, bool utf8) {
    static const char *const bars[2][8] = {{"_", ".", ":", "-", "=", "+", "*", "#"},
                                           {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}};
    return bars[utf8][lround(7 * height)];
}
