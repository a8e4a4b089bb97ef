#include "data/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include "support/memory.h"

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

typedef struct {
    z_stream stream;
    Text *text;
    int status;
} Unpacking;

static void unpack(void *context) {
    Unpacking *job = context;
    job->status = inflateInit2(&job->stream, MAX_WBITS + GZIP_WRAPPER);
    if (job->status == Z_OK)
        job->status = inflate_members(&job->stream, job->text);
}

static void release_stream(void *context) { inflateEnd(&((Unpacking *)context)->stream); }

bool gzip_unpack(const char *bytes, size_t length, Text *text, const Source *source) {
    Unpacking job = {{.next_in = (const Bytef *)bytes, .avail_in = (uInt)length}, text, Z_OK};
    memory_finally(unpack, release_stream, &job);
    const int status = job.status;
    if (status == Z_OK)
        return REFUSE(source, 0,
                      "this gzip file unpacks to more than the limit of %zu MiB. If it is meant to "
                      "be so large, unpack it first, or pipe it in with zcat and --data -.",
                      GZIP_MAX_BYTES >> 20U);
    if (status == Z_MEM_ERROR)
        memory_exhausted(1U << MAX_WBITS);
    return status == Z_STREAM_END ||
           REFUSE(source, 0, "this gzip file is %s. Copy or download it again.",
                  status == Z_BUF_ERROR ? "cut short" : "damaged");
}
