#include "data/decode.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>

#include "data/signature.h"
#include "data/western.h"
#include "data/word.h"
#include "support/memory.h"

typedef struct {
    const char *bytes;
    size_t length;
    const char *encoding;
} Mark;

/* UTF-32LE comes before UTF-16LE, whose mark it starts with. */
static const Mark marks[] = {{"\xEF\xBB\xBF", 3, "UTF-8"},
                             {"\xFF\xFE\0\0", 4, "UTF-32LE"},
                             {"\0\0\xFE\xFF", 4, "UTF-32BE"},
                             {"\xFF\xFE", 2, "UTF-16LE"},
                             {"\xFE\xFF", 2, "UTF-16BE"}};

static const Mark *find_mark(const char *bytes, size_t length) {
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (length >= marks[i].length && memcmp(bytes, marks[i].bytes, marks[i].length) == 0)
            return &marks[i];
    return NULL;
}

/* A table is mostly ASCII, so in UTF-16 every other byte is zero. */
static const char *unmarked_utf16(const char *bytes, size_t length) {
    const size_t pairs = min_size(length, 1024) / 2;
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < 2 * pairs; i++)
        zeros[i % 2] += bytes[i] == '\0';
    if (2 * zeros[1] > pairs && 8 * zeros[0] < pairs)
        return "UTF-16LE";
    return 2 * zeros[0] > pairs && 8 * zeros[1] < pairs ? "UTF-16BE" : NULL;
}

/* Without branches, so that a loop over it runs in vectors. */
static unsigned char is_control(char c) {
    return ((unsigned char)c < ' ') & (c != '\n') & (c != '\r') & (c != '\t');
}

/* The number of the line that this offset is on. */
static size_t line_at(const char *bytes, size_t offset) {
    size_t line = 1;
    for (size_t i = 0; i < offset; i++)
        line += bytes[i] == '\r' || (bytes[i] == '\n' && (i == 0 || bytes[i - 1] != '\r'));
    return line;
}

static bool check_for_controls(const char *bytes, size_t length, const Source *source) {
    unsigned char any = 0;
    for (size_t i = 0; i < length; i++)
        any |= is_control(bytes[i]);
    for (size_t i = 0; any && i < length; i++)
        if (is_control(bytes[i]))
            return REFUSE(source, line_at(bytes, i),
                          "the control character 0x%02X makes this a binary file, not a text "
                          "table. Export the data as CSV, or remove the character.",
                          (unsigned)bytes[i]);
    return true;
}

typedef enum { CONVERTED, INVALID_BYTES, UNKNOWN_ENCODING } Conversion;

/* From UTF-8, iconv lets through code points past Unicode's last. Returns where the first is. */
static size_t length_within_unicode(const Text *text) {
    const unsigned char *at = (const unsigned char *)text->data;
    size_t i = 0;
    while (i < text->length && (at[i] < 0xF4 || (at[i] == 0xF4 && at[i + 1] < 0x90)))
        i++;
    return i;
}

typedef struct {
    iconv_t converter;
    const char *bytes; /* those that are left */
    size_t length;
    Text *text;
} Converting;

static void convert_blocks(void *context) {
    Converting *job = context;
    for (bool more = true; more;) {
        char block[16384];
        char *out = block;
        size_t room = sizeof block;
        more =
            iconv(job->converter, (char **)&job->bytes, &job->length, &out, &room) == (size_t)-1 &&
            errno == E2BIG;
        text_append(job->text, block, sizeof block - room);
    }
    char held[16]; /* some encodings hold a letter back in case an accent follows */
    char *out = held;
    iconv(job->converter, NULL, NULL, &out, &(size_t){sizeof held});
    text_append(job->text, held, (size_t)(out - held));
}

static void release_converter(void *context) { iconv_close(((Converting *)context)->converter); }

/* Replaces `text` with as much as converts. */
static Conversion convert(const char *bytes, size_t length, const char *encoding, Text *text) {
    Converting job = {iconv_open("UTF-8", encoding), bytes, length, text};
    if ((intptr_t)job.converter == -1)
        return UNKNOWN_ENCODING;
    text->length = 0;
    memory_finally(convert_blocks, release_converter, &job);
    const size_t converted = text->length;
    text->length = length_within_unicode(text);
    return job.length || text->length < converted ? INVALID_BYTES : CONVERTED;
}

bool is_utf8(const char *string) {
    const size_t length = strlen(string);
    Text text = {0};
    const bool valid =
        is_ascii(string, length) || convert(string, length, "UTF-8", &text) == CONVERTED;
    text_free(&text);
    return valid;
}

static bool convert_from(const char *bytes, size_t length, const char *encoding, Text *text,
                         const Source *source) {
    /* A suffix such as //IGNORE would have iconv drop bytes silently. */
    const Conversion outcome = !*encoding || strchr(encoding, '/')
                                   ? UNKNOWN_ENCODING
                                   : convert(bytes, length, encoding, text);
    if (outcome == UNKNOWN_ENCODING)
        return FAIL(source->error, STATUS_USAGE,
                    "--encoding '%s' is not known. Try utf-8, utf-16le or windows-1252; `iconv -l` "
                    "lists them all.",
                    excerpt(encoding).text);
    return outcome == CONVERTED ||
           REFUSE(source, line_at(text->data, text->length),
                  "the text is not valid %s. Save the file as UTF-8, or name its encoding with "
                  "--encoding.",
                  encoding);
}

/* Whether some bytes spell a character in UTF-8, which Western text hardly does by chance. */
static bool has_utf8_letter(const char *bytes, size_t length) {
    for (size_t i = 0; i < length; i++) {
        const unsigned char lead = (unsigned char)bytes[i];
        const size_t size = lead < 0xC2 || lead > 0xEF ? 0 : lead < 0xE0 ? 2 : 3;
        size_t found = 1;
        while (found < size && i + found < length &&
               ((unsigned char)bytes[i + found] & 0xC0U) == 0x80U)
            found++;
        if (found == size)
            return true;
    }
    return false;
}

static bool convert_unmarked(const char *bytes, size_t length, Text *text, const Source *source) {
    if (!check_for_controls(bytes, length, source))
        return false;
    if (is_ascii(bytes, length)) {
        text_append(text, bytes, length);
        return true;
    }
    if (convert(bytes, length, "UTF-8", text) == CONVERTED)
        return true;
    const size_t line = line_at(text->data, text->length);
    if (has_utf8_letter(bytes, length))
        return REFUSE(source, line,
                      "the text is not valid UTF-8 here, though parts of the file are. Retype the "
                      "line, or name the file's encoding with --encoding.");
    const bool mac = western_is_mac_roman(bytes, length);
    source_warn(source, line,
                "the text is not UTF-8, so it was read as %s. If names look wrong, pass "
                "--encoding.",
                mac ? "Mac Roman" : "Windows-1252");
    return convert_from(bytes, length, mac ? "macintosh" : "Windows-1252", text, source);
}

/* The length of the line end at `at`: CR LF, CR, or Unicode's NEL and line separator. */
static size_t foreign_line_end(const char *at) {
    if (*at == '\r')
        return at[1] == '\n' ? 2 : 1;
    return strncmp(at, "\xC2\x85", 2) == 0 ? 2 : strncmp(at, "\u2028", 3) == 0 ? 3 : 0;
}

static void unify_line_ends(Text *text) {
    char *out = text->data;
    for (const char *at = text->data; *at;) {
        const size_t span = strcspn(at, "\r\xC2\xE2");
        memmove(out, at, span);
        out += span;
        at += span;
        const size_t end = foreign_line_end(at);
        if (*at)
            *out++ = (char)(end ? '\n' : *at);
        at += end ? end : *at != '\0';
    }
    text->length = (size_t)(out - text->data);
    const bool ended = text->length && out[-1] == '\n';
    text_append(text, "\n", ended ? 0 : 1);
}

bool decode(const char *bytes, size_t length, const char *encoding, Text *text,
            const Source *source) {
    const Mark *mark = find_mark(bytes, length);
    if (mark) {
        bytes += mark->length;
        length -= mark->length;
        encoding = mark->encoding;
    }
    if (!signature_check(bytes, length, source))
        return false;
    if (!encoding)
        encoding = unmarked_utf16(bytes, length);
    if (!encoding && length && bytes[length - 1] == '\x1A') /* the end of a file under DOS */
        length--;
    const bool ok = encoding ? convert_from(bytes, length, encoding, text, source) &&
                                   check_for_controls(text->data, text->length, source)
                             : convert_unmarked(bytes, length, text, source);
    if (ok)
        unify_line_ends(text);
    return ok;
}
