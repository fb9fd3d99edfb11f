/* The interpreter of wp.rules, wlp.rules and ert.rules. */
#include "calculus/pass.h"

#include "integrate/exact.h"
#include "term/rewrite.h"
#include "term/simplify.h"

enum { MAX_BINDINGS = 8, MIN_COMPOSED_SIZE = 300, MIN_COMPOSED_STEPS = 32 };

/* One use of one rule. */
typedef struct {
    Pass *pass;
    const Step *step; /* NULL for the rule of sequencing */
    const Rule *rule;
    Run holes[2];
    const Term *post;
    const Term *x; /* if set, a fixed point is not taken; its function is applied to this */
    const Expr *fixed_point;
    Translator *translator;
} Use;

static const Term *through_run(Pass *pass, Run run, const Term *post);

static bool is_plain_draw(const Expr *expr) {
    return expr && expr->kind == EXPR_CALL && expr->builtin == BUILTIN_U;
}

static const Rule *rule_for(const Pass *pass, StmtKind kind, bool draws) {
    for (size_t i = 0; i < pass->rules->rule_count; i++) {
        const Stmt *pattern = pass->rules->rules[i].statement;
        if (pattern->kind == kind && is_plain_draw(pattern->expr) == draws)
            return &pass->rules->rules[i];
    }
    return NULL;
}

/* Whether a part of a rule speaks only of the statement's own expression. */
static bool is_local(const Expr *expr, const Stmt *pattern) {
    if (expr->kind == EXPR_NAME)
        return pattern->expr && pattern->expr->kind == EXPR_NAME && !strcmp(expr->name, pattern->expr->name);
    for (size_t i = 0; i < expr->count; i++)
        if (!is_local(expr->operands[i], pattern))
            return false;
    return true;
}

static const Term *with_binding(const Translator *translator, const char *name, const Term *value,
                                const Expr *expr) {
    Binding bindings[MAX_BINDINGS];
    if (translator->binding_count == MAX_BINDINGS)
        return translator->store->failed;
    Translator inner = *translator;
    memcpy(bindings, translator->bindings, translator->binding_count * sizeof *bindings);
    bindings[inner.binding_count++] = (Binding){name, value};
    inner.bindings = bindings;
    return translate(&inner, expr);
}

/* Integrates over the draws in the step's expression, the last one first. */
static const Term *over_draws(TermStore *store, const Step *step, const Term *term) {
    for (size_t i = step->draw_count; i-- > 0;) {
        const Step earlier = {.before = step->before, .draw_count = i, .draws = step->draws};
        if (term_mentions(term, step->draws[i]))
            term = integrate_unit(store, step->draws[i], term, step_facts_with_draws(store, &earlier));
    }
    return term;
}

static const Term *characteristic(void *context, const Term *x) {
    const Use *use = context;
    const Expr *call = use->fixed_point;
    return over_draws(use->pass->store, use->step,
                      with_binding(use->translator, call->operands[0]->name, x, call->operands[1]));
}

/* Gives the meaning of wp(C, f), lfp(X, E) and integral(v, E), and settles local guards by the facts. */
static const Term *rule_meaning(void *context, Translator *translator, const Expr *expr) {
    Use *use = context;
    TermStore *store = translator->store;
    if (expr->count && use->step && is_local(expr, use->rule->statement)) {
        Translator plain = *translator;
        plain.hook = NULL;
        return term_simplify(store, translate(&plain, expr), step_facts_with_draws(store, use->step));
    }
    if (expr->kind != EXPR_CALL || expr->definition ||
        (expr->builtin != BUILTIN_NONE && expr->builtin != BUILTIN_INTEGRAL))
        return NULL;
    if (expr->builtin == BUILTIN_INTEGRAL) {
        const Term *v = use->step->draws[0],
                   *body = with_binding(translator, expr->operands[0]->name, v, expr->operands[1]);
        return term_mentions(body, v) ? integrate_unit(store, v, body, use->step->before) : body;
    }
    const Stmt *pattern = use->rule->statement;
    for (size_t i = 0; i < pattern->count; i++)
        if (!strcmp(pattern->children[i]->name, expr->operands[0]->name))
            return through_run(use->pass, use->holes[i], translate(translator, expr->operands[1]));
    use->fixed_point = expr;
    use->translator = translator;
    return use->x ? characteristic(use, use->x)
                  : fixed_point(use->pass, use->step, use->post, characteristic, use);
}

static const Term *apply_rule(Use use) {
    TermStore *store = use.pass->store;
    if (!use.rule || term_failed(use.post))
        return store->failed;
    const Stmt *pattern = use.rule->statement;
    Binding bindings[MAX_BINDINGS] = {{"f", use.post},
                                      {"cost", use.pass->options->count_steps ? store->one : store->zero}};
    size_t count = 2;
    if (use.step && use.step->variable)
        bindings[count++] = (Binding){pattern->name, use.step->variable};
    if (use.step && use.step->term && pattern->expr->kind == EXPR_NAME)
        bindings[count++] = (Binding){
            pattern->expr->name, term_simplify(store, use.step->term, step_facts_with_draws(store, use.step))};
    Translator translator = {
        .store = store, .bindings = bindings, .binding_count = count, .hook = rule_meaning, .context = &use};
    return translate(&translator, use.rule->result);
}

static Use use_for(Pass *pass, const Step *step, const Term *post) {
    const bool draws = step->kind == STMT_ASSIGN && step->draw_count == 1 && step->term == step->draws[0];
    Use use = {.pass = pass, .step = step, .rule = rule_for(pass, step->kind, draws), .post = post};
    for (size_t i = 0; i < step->count; i++)
        use.holes[i] = run_of(step, i, 1);
    return use;
}

const Term *apply_step_rule(Pass *pass, const Step *step, const Term *post) {
    return apply_rule(use_for(pass, step, post));
}

static bool may_compose(const Pass *pass) {
    return pass->options->composes && !pass->options->count_steps;
}

/* A run is composed if it is long and has no `if`, whose rule gives better terms while they stay small. */
static bool is_long_and_straight(const Pass *pass, Run run) {
    if (run.count < MIN_COMPOSED_STEPS || !may_compose(pass))
        return false;
    for (size_t i = 0; i < run.count; i++)
        if (!step_is_straight(run.steps[i]))
            return false;
    return true;
}

/* An `if` is composed where its rule has copied a large postexpectation. Composing transforms the values of
 * variables, which may be negative and so must never be named as continuations. */
static bool is_better_composed(const Pass *pass, const Step *step, const Term *post, const Term *pre) {
    return step->kind == STMT_IF && post->size >= MIN_COMPOSED_SIZE && pre->size / 3 > post->size / 2 &&
           may_compose(pass) && !pass->options->join_size && step_only_assigns(step);
}

static const Term *through_step(Pass *pass, const Step *step, const Term *post) {
    TermStore *store = pass->store;
    const Transformer *options = pass->options;
    if (term_failed(post) || facts_are_impossible(step->before))
        return term_failed(post) ? post : store->zero;
    const bool forks = step->count == 2 || step->draw_count;
    const Term *pre = post;
    const char *rule = "";
    if (step->kind == STMT_BLOCK) {
        pre = through_run(pass, run_of(step, 0, step->count), post);
        rule = "seq";
    } else if (step->kind != STMT_CLAIM) {
        const bool joins =
            forks && options->join_size && post->size > options->join_size && post->kind != TERM_CALL;
        const Use use = use_for(pass, step, joins ? named_continuation(pass, step, post) : post);
        pre = apply_rule(use);
        if (is_better_composed(pass, step, use.post, pre)) {
            pre = use.post;
            compose_run(pass, (Run){&step, 1}, 1, &pre);
        }
        if (step->kind != STMT_WHILE)
            pre = over_draws(store, step, pre);
        if (forks)
            pre = term_simplify(store, pre, step->before);
        rule = use.rule ? use.rule->name : rule;
    }
    return options->observer ? options->observer(options->context, step, rule, post, pre) : pre;
}

/* Sequencing is associative, so a long run is halved to keep the recursion shallow. */
static const Term *through_run(Pass *pass, Run run, const Term *post) {
    if (run.count < 2)
        return run.count ? through_step(pass, run.steps[0], post) : post;
    if (is_long_and_straight(pass, run))
        return through_straight_run(pass, run, post);
    const size_t half = run.count / 2;
    return apply_rule((Use){.pass = pass,
                            .rule = rule_for(pass, STMT_BLOCK, false),
                            .holes = {{run.steps, half}, {run.steps + half, run.count - half}},
                            .post = post});
}

static Pass pass_for(const Transformer *transformer) {
    return (Pass){.options = transformer,
                  .store = &transformer->workspace->store,
                  .rules = workspace_rules(transformer->workspace, transformer->calculus)};
}

const Term *transform(const Transformer *transformer, const Step *step, const Term *post) {
    Pass pass = pass_for(transformer);
    if (transformer->join_size || step_contains(step, STMT_WHILE))
        pass.ceiling = ceiling_of(&pass, post, step->after);
    const Term *pre = through_step(&pass, step, post);
    RELEASE(pass.counters);
    return pre;
}

const Term *transform_loop_once(const Transformer *transformer, const Step *loop, const Term *post,
                                const Term *x) {
    Pass pass = pass_for(transformer);
    Use use = use_for(&pass, loop, post);
    use.x = x;
    const Term *pre = term_simplify(pass.store, apply_rule(use), loop->before);
    RELEASE(pass.counters);
    return pre;
}
