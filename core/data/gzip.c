#include "data/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

/* Added to the window's bits, this has zlib expect gzip's header and check its trailer. */
enum { GZIP_WRAPPER = 16 };

bool gzip_is_packed(const char *bytes, size_t length) {
    return length >= 2 && bytes[0] == '\x1F' && bytes[1] == '\x8B';
}

/* Tapes and some archivers pad a file with zeros, which gzip ignores. */
static bool only_padding_is_left(const z_stream *stream) {
    for (size_t i = 0; i < stream->avail_in; i++)
        if (stream->next_in[i])
            return false;
    return true;
}

/* Returns Z_STREAM_END if all went well, and Z_OK if the text outgrew the limit. */
static int inflate_members(z_stream *stream, Text *text) {
    for (;;) {
        Bytef block[65536];
        stream->next_out = block;
        stream->avail_out = sizeof block;
        const int status = inflate(stream, Z_NO_FLUSH);
        const size_t made = sizeof block - stream->avail_out;
        if (text->length + made > GZIP_MAX_BYTES)
            return Z_OK;
        text_append(text, block, made);
        if (status == Z_STREAM_END && !only_padding_is_left(stream))
            inflateReset(stream);
        else if (status != Z_OK)
            return status;
    }
}

bool gzip_unpack(const char *bytes, size_t length, Text *text, const Source *source) {
    z_stream stream = {.next_in = (const Bytef *)bytes, .avail_in = (uInt)length};
    int status = inflateInit2(&stream, MAX_WBITS + GZIP_WRAPPER);
    if (status == Z_OK)
        status = inflate_members(&stream, text);
    inflateEnd(&stream);
    if (status == Z_OK)
        return REFUSE(source, 0,
                      "this gzip file unpacks to more than the limit of %zu MiB. If it is meant to "
                      "be so large, unpack it first, or pipe it in with zcat and --data -.",
                      GZIP_MAX_BYTES >> 20U);
    if (status == Z_MEM_ERROR)
        return FAIL(source->error, STATUS_FAILED,
                    "there is no memory to unpack '%s'. Close other programs.", source->name);
    return status == Z_STREAM_END ||
           REFUSE(source, 0, "this gzip file is %s. Copy or download it again.",
                  status == Z_BUF_ERROR ? "cut short" : "damaged");
}
