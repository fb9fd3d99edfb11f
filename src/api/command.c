#include "api/command.h"

#include "syntax/suggest.h"

static const CommandManual MANUALS[COMMAND_COUNT] = {
    [COMMAND_WP] = {"wp", "FILE", "expected value over the runs that terminate",
                    "The weakest preexpectation: the expected final value of --post, weighted by the scores.\n"
                    "A run that diverges or fails an observation counts as 0.",
                    "wpcalc wp -e 'x := U; y := U' --post '[x + y < 1/2]'", true},
    [COMMAND_WLP] = {"wlp", "FILE", "the same, but a diverging run counts as 1",
                     "The weakest liberal preexpectation: like wp, but a run that diverges counts as 1, times\n"
                     "its weight. --post must lie between 0 and 1.",
                     "wpcalc wlp -e '{ diverge } [1/4] { x := U }' --post x", true},
    [COMMAND_CWP] = {"cwp", "FILE", "expected value given the observations",
                     "The conditional expectation wp(f) / wlp(1). With --terminating it is wp(f) / wp(1),\n"
                     "which is what a sampler estimates.",
                     "wpcalc cwp -e 'p := U; observe(flip(p))' --post p", true},
    [COMMAND_ERT] = {"ert", "FILE", "expected runtime",
                     "The expected sum of the tick statements, or with --cost steps the expected number of\n"
                     "statements and guard tests.",
                     "wpcalc ert -e 'while (flip(1/2)) { tick(3) }'", true},
    [COMMAND_DERIVE] =
        {"derive", "FILE", "show the preexpectation above every statement",
         "Prints the program with its preexpectations as //: lines, and the rule that gave each.\n"
         "The output is a file that `wpcalc check` proves.",
         "wpcalc derive -e 'u := U; x := x + u' --post 'x^2'", true},
    [COMMAND_CHECK] =
        {"check", "FILE...", "prove or refute a derivation or a bound",
         "Judges every //: line of each file, or the one bound that --upper, --lower or --equals\n"
         "gives. A proof covers all states. A refutation names a state.",
         "wpcalc check -e 'nat n; while (flip(1/2)) { n += 1 }' --post n --upper 'n + 1'", true},
    [COMMAND_POSTERIOR] = {"posterior", "FILE --of E", "certified histogram of a final value",
                           "Bounds the conditional probability that E ends in each bin, that it ends outside\n"
                           "them, and that the program diverges.",
                           "wpcalc posterior -e 'p := U; observe(flip(p))' --of p --bins 0..1:5", true},
    [COMMAND_RUN] = {"run", "FILE", "trace one run, step by step",
                     "Follows the small-step semantics and prints each step's rule, weight and state.",
                     "wpcalc run -e 'x := U; score(x)' --draws 0.25", false},
    [COMMAND_SAMPLE] = {"sample", "FILE", "estimate by Monte Carlo (not certified)",
                        "Estimates wp, wlp and cwp from random runs, each with one standard error, and counts\n"
                        "the runs that --steps cut off. Nothing here is certified.",
                        "wpcalc sample -e 'x := Gaussian(0, 1)' --post 'x^2' --runs 100000", false},
    [COMMAND_TRANSFORM] = {"transform", "FILE (--core | --noscore | --unroll N)", "rewrite the program",
                           "Prints the program without sugar, without score, or with its loops unrolled.",
                           "wpcalc transform -e 'x := U; score(x)' --noscore", false},
};

const CommandManual *command_manual(Command command) {
    return &MANUALS[command];
}

bool command_find(Command *command, Diagnostics *diagnostics, const char *name) {
    const char *names[COMMAND_COUNT];
    for (Command each = 0; each < COMMAND_COUNT; each++) {
        names[each] = MANUALS[each].name;
        if (!strcmp(name, names[each])) {
            *command = each;
            return true;
        }
    }
    const char *near = suggest(name, names, COMMAND_COUNT);
    if (near)
        diagnose(diagnostics, SEVERITY_ERROR, (Location){0}, "unknown command '%s'; did you mean '%s'?", name,
                 near);
    else
        diagnose(diagnostics, SEVERITY_ERROR, (Location){0},
                 "unknown command '%s'; 'wpcalc --help' lists the commands", name);
    return false;
}
