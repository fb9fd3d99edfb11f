/* Tests one subject in a process of its own, so that a crash or a hang is a failure like any other. */
#ifndef WPC_PROPERTY_EXAMINE_H
#define WPC_PROPERTY_EXAMINE_H

#include "property/trial.h"

/* Tests the witnesses and one further property, which the seed picks. */
void examine(Report *report, const Subject *subject, Allowance allowance);
/* Shrinks the program of a subject that failed, and appends what is needed to repeat the failure. */
void explain_failure(Text *out, const Report *report, const Subject *subject, Allowance allowance);

#endif
