/* The library at work: a conditional expectation, as JSON.
 *
 *     cc library.c $(pkg-config --cflags --libs wpcalc)
 */
#include <stdio.h>
#include <string.h>
#include <wpcalc.h>

int main(void) {
    const char *program = "p := U; observe(flip(p))";
    wpc_context *context = wpc_new();
    wpc_set_program(context, "coin.wp", program, strlen(program));
    wpc_set(context, "post", "p");
    wpc_set(context, "format", "json");

    const wpc_status status = wpc_run(context, "cwp");
    fputs(wpc_diagnostics(context), stderr);
    fputs(wpc_output(context), stdout);
    wpc_free(context);
    return (int)status;
}
