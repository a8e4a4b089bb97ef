#include "data/western.h"

#include <string.h>

#include "data/word.h"

/* Bytes that Windows-1252 leaves undefined. */
static const char ONLY_MAC[] = "\x81\x8D\x8F\x90\x9D";
/* Accented letters in Mac Roman, and in Windows-1252 signs or letters that seldom touch a word. */
static const char MAC_LETTERS[] =
    "\x82\x83\x86\x87\x88\x89\x8A\x8B\x8C\x8E\x95\x98\x9A\x9B\x9E\x9F\xA7";
/* The same, where Windows-1252 has the euro, quotes and dashes: they count only within a word. */
static const char MAC_INNER_LETTERS[] = "\x80\x91\x93\x94\x96\x97\x99";
/* Mac Roman's dashes, quotes and euro. From 0xC0 on, the rest are Windows-1252's letters. */
static const char MAC_PUNCTUATION[] = "\xD0\xD1\xD2\xD3\xD4\xD5\xDB";

static bool is_lower(char c) { return c >= 'a' && c <= 'z'; }

/* Each keeps its accented letters where the other has signs, so the bytes in words tell which. */
bool western_is_mac_roman(const char *bytes, size_t length) {
    size_t mac = 0;
    size_t windows = 0;
    for (size_t i = 0; i < length; i++) {
        if ((unsigned char)bytes[i] < 0x80)
            continue;
        if (strchr(ONLY_MAC, bytes[i]))
            return true;
        const char before = (char)(i ? bytes[i - 1] : ' ');
        const char after = (char)(i + 1 < length ? bytes[i + 1] : ' ');
        if (!is_letter(before) && !is_letter(after))
            continue;
        if (strchr(MAC_LETTERS, bytes[i]) ||
            (strchr(MAC_INNER_LETTERS, bytes[i]) && is_letter(before) && is_lower(after)))
            mac++;
        else if ((unsigned char)bytes[i] >= 0xC0 && !strchr(MAC_PUNCTUATION, bytes[i]))
            windows++;
    }
    if (mac != windows)
        return mac > windows;
    return !memchr(bytes, '\n', length) && memchr(bytes, '\r', length); /* the Mac's line ends */
}
