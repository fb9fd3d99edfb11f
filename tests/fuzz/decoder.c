/* Any bytes are refused or become plain text, which decoding leaves as it is. */
#include "fuzz/target.h"
#include "support/reading.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Reading reading = {0};
    const Source *once = source_decode(&reading.arena, &reading.diagnostics, "fuzz", (const char *)data, size);
    require(!once == diagnostics_have_error(&reading.diagnostics), "exactly a refusal has an error", "");
    if (once) {
        require(strlen(once->text) == once->length && !strchr(once->text, '\r'), "the text is plain",
                once->text);
        const Source *twice =
            source_decode(&reading.arena, &reading.diagnostics, "fuzz", once->text, once->length);
        require(twice && !strcmp(once->text, twice->text), "decoding again changes nothing", once->text);
    }
    reading_clear(&reading);
    return 0;
}
