/* What must hold of every answer. Each function tests one property of a trial whose own question is answered.
 */
#ifndef WPC_PROPERTY_PROPERTIES_H
#define WPC_PROPERTY_PROPERTIES_H

#include "property/trial.h"

typedef void Property(Trial *trial);

/* witnesses.c: agreement with the operational semantics. */
Property agrees_with_sampling, agrees_with_enumeration, step_count_agrees, formula_has_the_value;

/* laws.c: agreement between different questions. */
Property limits_overlap, early_stop_overlaps, wp_is_below_wlp, wp_is_linear, iterates_are_monotone;
Property noscore_keeps_value, core_keeps_value, unrolling_gives_iterate, symbolic_answer_fits, hints_do_no_harm;
Property peeling_keeps_value, cwp_is_the_ratio, range_contains_value, bins_fit_cwp;

/* verdicts.c: the checker. */
Property derivation_is_proved, verdict_fits_value;

#endif
