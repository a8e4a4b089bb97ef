#include "data/signature.h"

#include <string.h>

typedef struct {
    const char *start;
    size_t length;
    const char *kind, *remedy;
} Signature;

#define START(bytes) bytes, sizeof(bytes) - 1
#define SAVE "Save the sheet as CSV."
#define UNPACK "Unpack it first, or pipe it in with --data -."
#define EXPORT "Export the data as CSV."

static const Signature signatures[] = {
    {START("PK\3\4"), "a workbook (.xlsx, .ods) or a zip archive",
     "Save the sheet as CSV, or unpack the archive."},
    {START("\xD0\xCF\x11\xE0"), "an Excel workbook (.xls) or another Office file", SAVE},
    {START("\x1F\x8B"), "a file that was compressed with gzip twice", UNPACK},
    {START("BZh91AY&SY"), "a binary file, compressed with bzip2", UNPACK},
    {START("\3757zXZ"), "a binary file, compressed with xz", UNPACK},
    {START("\x28\xB5\x2F\xFD"), "a binary file, compressed with zstd", UNPACK},
    {START("PAR1\x15"), "a binary Parquet file", EXPORT},
    {START("ARROW1\0"), "a binary Arrow or Feather file", EXPORT},
    {START("\x89HDF"), "a binary HDF5 file", EXPORT},
    {START("\x93NUMPY"), "a binary NumPy array", "Write it with numpy.savetxt."},
    {START("X\n\0\0"), "a binary R object (.rds)", "Write it with write.csv."},
    {START("RDX3\n"), "a binary R workspace (.RData)", "Write the data frame with write.csv."},
    {START("MATLAB 5.0 MAT"), "a binary MATLAB file", EXPORT},
    {START("$FL2"), "a binary SPSS file", EXPORT},
    {START("<stata_dta>"), "a binary Stata file", EXPORT},
    {START("SQLite format 3"), "a binary SQLite database", EXPORT},
    {START("%PDF-"), "a PDF document", EXPORT},
    {START("{\\rtf"), "a rich text document", "Save it as plain text."},
    {START("<?xml"), "an XML document or workbook", EXPORT},
    {START("<!DOCTYPE"), "a web page", "Download the raw file instead."},
    {START("<!doctype"), "a web page", "Download the raw file instead."},
    {START("<html"), "a web page", "Download the raw file instead."},
    {START("{\""), "JSON", EXPORT},
    {START("{\n"), "JSON", EXPORT},
    {START("[{"), "JSON", EXPORT},
    {START("[\n"), "JSON", EXPORT},
    {START("version https://git-lfs"), "a Git LFS pointer", "Fetch the file with git lfs pull."},
};

bool signature_check(const char *bytes, size_t length, const Source *source) {
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        const Signature *known = &signatures[i];
        if (length >= known->length && memcmp(bytes, known->start, known->length) == 0)
            return REFUSE(source, 0, "this is %s, not a text table. %s", known->kind,
                          known->remedy);
    }
    return true;
}
