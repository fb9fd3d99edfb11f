#include "calculus/transform.h"

#include "syntax/parse.h"
#include "term/theory.h"

/* The rule files are part of the program, and the tests show that they parse. */
static const Program *rule_file(Workspace *workspace, RuleFile file) {
    Diagnostics diagnostics = {0};
    const Program *rules = parse_rule_file(&workspace->store.arena, &diagnostics, workspace->prelude, file);
    diagnostics_clear(&diagnostics);
    return rules;
}

void workspace_init(Workspace *workspace, Budget *budget) {
    *workspace = (Workspace){0};
    store_init(&workspace->store, budget);
    workspace->prelude = rule_file(workspace, RULES_PRELUDE);
    theory_load(&workspace->store, workspace->prelude, rule_file(workspace, RULES_SIMPLIFY));
}

void workspace_clear(Workspace *workspace) {
    store_clear(&workspace->store);
}

const Program *workspace_rules(Workspace *workspace, Calculus calculus) {
    static const RuleFile files[] = {
        [CALCULUS_WP] = RULES_WP, [CALCULUS_WLP] = RULES_WLP, [CALCULUS_ERT] = RULES_ERT};
    if (!workspace->rules[calculus])
        workspace->rules[calculus] = rule_file(workspace, files[calculus]);
    return workspace->rules[calculus];
}
