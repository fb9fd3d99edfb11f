/* Expressions as typeset mathematics: fractions, exponents and integral signs, with few brackets. */
#ifndef WPC_REPORT_TYPESET_H
#define WPC_REPORT_TYPESET_H

#include "report/notation.h"

void typeset(Text *out, const Notation *notation, const Expr *expr);
/* A decimal as decimal_print writes it. */
void typeset_decimal(Text *out, const Notation *notation, const char *decimal);

#endif
