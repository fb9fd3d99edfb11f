/* The form in which a preexpectation is shown. */
#ifndef WPC_CHECK_POLISH_H
#define WPC_CHECK_POLISH_H

#include "check/outline.h"

/* Tidies the term, and removes the guards and the substitutions in names that it can be proved to do without.
 * The result equals it on the facts. Each proof gets at most `seconds`. */
const Term *polish(const Outline *outline, const Term *term, const Facts *facts, double seconds);

#endif
