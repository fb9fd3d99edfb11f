#include "report/json.h"

#include "syntax/print.h"

#include <math.h>

json_t *json_from_text(const Text *text) {
    return text->length ? json_string(text->bytes) : json_null();
}

json_t *json_from_expr(const Expr *expr) {
    Text text = {0};
    if (expr)
        print_expr(&text, expr);
    json_t *value = json_from_text(&text);
    text_clear(&text);
    return value;
}

json_t *json_from_double(double value) {
    if (!isfinite(value))
        return json_string(isnan(value) ? "nan" : value > 0 ? "inf" : "-inf");
    return fabs(value) < 0x1p53 && value == floor(value) ? json_integer((json_int_t)value) : json_real(value);
}

static int append(const char *bytes, size_t length, void *text) {
    text_add_bytes(text, bytes, length);
    return 0;
}

void page_json(Page *page, json_t *object) {
    json_t *warnings = json_array();
    for (size_t i = 0; i < page->diagnostics->count; i++) {
        const Diagnostic *diagnostic = &page->diagnostics->items[i];
        Text message = {0};
        report_message(&message, diagnostic);
        if (diagnostic->severity == SEVERITY_WARNING)
            json_array_append_new(warnings, json_from_text(&message));
        else if (!json_object_get(object, "error"))
            json_object_set_new(object, "error", json_from_text(&message));
        text_clear(&message);
    }
    json_object_set_new(object, "warnings", warnings);
    json_dump_callback(object, append, &page->body, JSON_REAL_PRECISION(15));
    text_add(&page->body, "\n");
    json_decref(object);
}
