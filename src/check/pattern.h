/* The pattern in a loop's iterates. */
#ifndef WPC_CHECK_PATTERN_H
#define WPC_CHECK_PATTERN_H

#include "check/outline.h"

/* Proposes a formula for iterate number n >= 1, if the loop goes on in only one way, which adds constants to
 * its variables. Otherwise it fails. The formula is unproved. */
const Term *propose_iterate(Outline *outline, Node *loop, const Facts *facts, const Term *n);

#endif
