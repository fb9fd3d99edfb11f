/* Every command, through the public interface. The input's length picks the command and the format. */
#include "base/memory.h"
#include "fuzz/target.h"
#include "wpcalc.h"

static const struct {
    const char *command, *option, *value;
} REQUESTS[] = {
    {"wp", "digits", "6"},        {"wp", "post", "x"},        {"wp", "depth", "3"},
    {"wp", "dialect", "pgcl"},    {"wlp", "post", "[x > 0]"}, {"cwp", "post", "x^2"},
    {"ert", "cost", "steps"},     {"wp", "over", "x=0..2"},   {"derive", "post", "[x = 1]"},
    {"check", "liberal", "no"},   {"check", "upper", "1"},    {"posterior", "of", "x"},
    {"run", "steps", "200"},      {"sample", "runs", "200"},  {"transform", "core", "yes"},
    {"transform", "unroll", "2"}, {"wp", "at", "x=2"},
};
static const char *const FORMATS[] = {"text", "json", "latex", "html"};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const size_t request = size % COUNT_OF(REQUESTS);
    wpc_context *context = wpc_new();
    wpc_set(context, "time", "0.05");
    wpc_set(context, "threads", "1");
    wpc_set(context, "format", FORMATS[size % COUNT_OF(FORMATS)]);
    wpc_set(context, REQUESTS[request].option, REQUESTS[request].value);
    wpc_set_program(context, "fuzz", (const char *)data, size);
    const wpc_status status = wpc_run(context, REQUESTS[request].command);
    const char *messages = wpc_diagnostics(context);
    require(status != WPC_ERROR || strstr(messages, "error: "), "a refusal has a message", messages);
    /* Messages quote the input, into which the fuzzer soon learns to put the word. */
    require(!strstr(messages, "defect") || memmem(data, size, "defect", strlen("defect")),
            "all enclosures agree", messages);
    wpc_free(context);
    return 0;
}
