/* A program's text, with its claims as formulas and a remark beside each. */
#ifndef WPC_REPORT_LISTING_H
#define WPC_REPORT_LISTING_H

#include "report/page.h"

typedef struct {
    const Stmt *claim;
    int line;
    const char *remark; /* or NULL */
    Tone tone;
} Annotation;
typedef VECTOR(Annotation) Annotations;

/* Appends the claims in the order of the text, each at the line that it was read from, without remarks. */
void annotations_collect(Annotations *out, const Stmt *stmt);
/* The annotations are in the order of their lines. */
void report_listing(Page *page, const char *text, const Annotations *annotations, bool numbered);
/* The file's name and text, for a page that stands alone. */
void report_source(Page *page, const Program *program);
/* What stands before a claim's expression, such as "upper " or "iterate 3: ". */
void report_claim_kind(Text *out, ClaimKind kind, const Stmt *claim);

#endif
