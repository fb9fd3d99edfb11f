#include "report/certificate.h"

#include "base/method.h"
#include "report/listing.h"
#include "report/verdict.h"
#include "syntax/print.h"

/* The position of the certificate's loop among the outermost statements, or their count if it is nested. */
static size_t find_loop(const Stmt *body, Location location) {
    size_t i = 0;
    while (i < body->count &&
           (body->children[i]->kind != STMT_WHILE || body->children[i]->location.line != location.line ||
            body->children[i]->location.column != location.column))
        i++;
    return i;
}

static void add_claim(Text *out, ClaimKind kind, const Expr *expr) {
    text_add(out, "//: ");
    report_claim_kind(out, kind, NULL);
    print_expr(out, expr);
    text_add(out, "\n");
}

/* The program from the loop on, under the facts at its head, between the bound and the postexpectation. A
 * nested loop has no such file, for the rest of the program is then no sequence of statements. */
static void write_file(Text *out, const Query *query, const Certificate *certificate) {
    const Stmt *body = query->program->body;
    const size_t first = find_loop(body, certificate->location);
    if (first == body->count)
        return;
    Arena arena = {0};
    Program rest = *query->program;
    Expr *assumption = certificate->assuming ? ARENA_COPY(&arena, certificate->assuming, 1) : NULL;
    rest.declarations = certificate->integers;
    rest.declaration_count = certificate->integer_count;
    rest.assumptions = &assumption;
    rest.assumption_count = assumption != NULL;
    print_preamble(out, &rest);
    add_claim(out, certificate->kind, certificate->invariant);
    for (size_t i = first; i < body->count; i++)
        if (body->children[i]->kind != STMT_CLAIM)
            print_stmt(out, body->children[i], 0);
    add_claim(out, CLAIM_EQUALS, quantity_expr(&arena, query->quantity, -1, query->post)->operands[0]);
    arena_clear(&arena);
}

static const char *flags_for(const Query *query) {
    const Calculus calculus = query->quantity == QUANTITY_WLP   ? CALCULUS_WLP
                              : query->quantity == QUANTITY_ERT ? CALCULUS_ERT
                                                                : CALCULUS_WP;
    return check_flags(calculus, query->count_steps);
}

static const char *kind_name(ClaimKind kind) {
    return kind == CLAIM_UPPER ? "upper bound" : kind == CLAIM_LOWER ? "lower bound" : "value";
}

static void report_certificate(Page *page, const Query *query, const Certificate *certificate) {
    Text file = {0};
    text_printf(&file, "// The %s of the loop at line %d, by %s. Check with: wpcalc check%s FILE\n",
                kind_name(certificate->kind), certificate->location.line, certificate->rule, flags_for(query));
    const size_t title_length = file.length;
    write_file(&file, query, certificate);
    if (file.length > title_length) {
        page_note(page, TONE_PLAIN, "%s", "");
        report_listing(page, file.bytes, &(Annotations){0}, false);
    } else
        page_detail(page, certificate->invariant,
                    "the %s of the loop at line %d, by %s:", kind_name(certificate->kind),
                    certificate->location.line, certificate->rule);
    text_clear(&file);
}

void report_certificates(Page *page, const Question *question, const Answer *answer) {
    Text methods = {0};
    for (Method method = 0; method < METHOD_COUNT; method++)
        if (method_was_used(question->budget, method))
            text_printf(&methods, "%s%s", methods.length ? ", " : "", method_name(method));
    page_detail(page, NULL, "methods: %s", methods.length ? methods.bytes : "the rules of the calculus alone");
    text_clear(&methods);
    for (size_t i = 0; i < answer->certificates.count; i++)
        report_certificate(page, question->query, &answer->certificates.items[i]);
}

void certificates_add_json(json_t *object, const Question *question, const Answer *answer) {
    json_t *methods = json_array();
    for (Method method = 0; method < METHOD_COUNT; method++)
        if (method_was_used(question->budget, method))
            json_array_append_new(methods, json_string(method_name(method)));
    json_t *certificates = json_array();
    for (size_t i = 0; i < answer->certificates.count; i++) {
        const Certificate *each = &answer->certificates.items[i];
        Text file = {0};
        write_file(&file, question->query, each);
        json_array_append_new(certificates,
                              json_pack("{si ss so so ss? so}", "line", each->location.line, "kind",
                                        kind_name(each->kind), "invariant", json_from_expr(each->invariant),
                                        "assuming", json_from_expr(each->assuming), "rule", each->rule, "file",
                                        json_from_text(&file)));
        text_clear(&file);
    }
    json_object_set_new(object, "methods", methods);
    json_object_set_new(object, "certificates", certificates);
}
