/* A shadow of a variable v is a new parameter that always holds a function of v with few values: its remainder,
 * or v cut off beyond the last constant that it is compared with. The reads that need no more than that are
 * moved to the shadow, which often leaves v dead or a mere accumulator. */
#include "loop/discrete/reduce.h"
#include "term/range.h"
#include "term/rewrite.h"

enum { LARGEST_PERIOD = 1 << 20 };

typedef enum { SHADOW_REMAINDER, SHADOW_CAPPED, SHADOW_FLOORED, SHADOW_COPY } ShadowKind;

typedef struct {
    TermStore *store;
    const Model *model;
    ShadowKind kind;
    const Term *variable, *shadow;
    const Term *constant; /* the period, or the cut */
    const Facts *facts;   /* of the equation at work */
    bool in_entry, checks_updates, is_valid;
} Shadow;

/* Whether the term's remainder by an integer depends on the variable only through the variable's remainder. */
static bool keeps_remainders(const Shadow *s, const Term *term) {
    if (term == s->variable || !term_mentions(term, s->variable))
        return true;
    if (term->size > LARGEST_PERIOD)
        return false;
    for (size_t i = 0; i < term->count; i++) {
        const bool reads = term_mentions(term->args[i], s->variable);
        const bool fits = term->kind == TERM_SUM ? !reads || fmpz_is_one(fmpq_denref(&term->coefficients[i]))
                          : term->kind == TERM_PRODUCT
                              ? term->powers[i] > 0 && term_is_integer(term->args[i], s->facts)
                              : term->kind == TERM_ITE && (i > 0 || !reads);
        if (!fits || !keeps_remainders(s, term->args[i]))
            return false;
    }
    return true;
}

/* The period or the threshold, if the node is a read that the shadow can serve. */
static const fmpq *read_constant(const Shadow *s, const Term *node) {
    if (!term_mentions(node, s->variable))
        return NULL;
    slong period;
    if (s->kind == SHADOW_REMAINDER)
        return term_is_function(node, FUNCTION_MOD) && term_is_small_integer(node->args[1], &period) &&
                       period > 0 && period <= LARGEST_PERIOD && keeps_remainders(s, node->args[0])
                   ? node->args[1]->number
                   : NULL;
    if (node->kind == TERM_COMPARE)
        return node->args[0] == s->variable ? node->number : NULL;
    for (size_t i = 0; i < 2 && term_is_function(node, s->kind == SHADOW_FLOORED ? FUNCTION_MAX : FUNCTION_MIN);
         i++)
        if (node->args[i] == s->variable && node->args[1 - i]->kind == TERM_NUMBER)
            return node->args[1 - i]->number;
    return NULL;
}

/* Finds a period or a cut that serves every read, if there is a read. */
static bool choose_constant(Shadow *s, const TermList *reads) {
    const int direction = s->kind == SHADOW_FLOORED ? -1 : 1;
    fmpq_t constant;
    fmpq_init(constant);
    bool found = false;
    for (size_t i = 0; i < s->model->count; i++) {
        s->facts = s->model->equations[i].facts;
        for (size_t k = 0; k < reads[i].count; k++) {
            const fmpq *read = read_constant(s, reads[i].items[k]);
            if (read && found && s->kind == SHADOW_REMAINDER)
                fmpz_lcm(fmpq_numref(constant), fmpq_numref(constant), fmpq_numref(read));
            else if (read && (!found || direction * fmpq_cmp(read, constant) > 0))
                fmpq_set(constant, read);
            found |= read != NULL;
        }
    }
    if (s->kind != SHADOW_REMAINDER)
        fmpq_add_si(constant, constant, direction);
    s->constant = term_number(s->store, constant);
    fmpq_clear(constant);
    return found && !term_failed(s->constant);
}

/* Whether an update leaves a value that is beyond the cut beyond it, or else does not depend on it. */
static bool stays_beyond(const Shadow *s, const Term *arg, const Facts *facts) {
    if (!term_mentions(arg, s->variable))
        return true;
    if (arg->size > LARGEST_PERIOD)
        return false;
    if (arg->kind == TERM_ITE && !term_mentions(arg->args[0], s->variable))
        return stays_beyond(s, arg->args[1], facts) && stays_beyond(s, arg->args[2], facts);
    const Relation backward = s->kind == SHADOW_CAPPED ? REL_LESS : REL_GREATER;
    return !(term_signs(s->store, term_subtract(s->store, arg, s->variable), facts) & backward);
}

static const Facts *facts_beyond(const Shadow *s, const Facts *facts) {
    const fmpq *cut = s->constant->number;
    return facts_restrict(s->store, facts_forget(s->store, facts, s->variable), s->variable,
                          s->kind == SHADOW_CAPPED ? (Bounds){.lower = cut} : (Bounds){.upper = cut});
}

static const Term *shadow_of(const Shadow *s, const Term *value) {
    static const Function functions[] = {FUNCTION_MOD, FUNCTION_MIN, FUNCTION_MAX};
    return s->kind == SHADOW_COPY ? value : term_binary(s->store, functions[s->kind], value, s->constant);
}

static size_t variable_slot(const Shadow *s, const Equation *equation) {
    return parameter_slot(equation->count, equation->parameters, s->variable);
}

static const Term *extend_call(Shadow *s, const Term *call, const Facts *facts) {
    const size_t slot = variable_slot(s, &s->model->equations[call->callee]);
    if (slot == call->count)
        return call;
    const Term *arg = call->args[slot];
    if (!s->in_entry) {
        if (s->checks_updates)
            s->is_valid &= s->kind == SHADOW_REMAINDER ? keeps_remainders(s, arg) : stays_beyond(s, arg, facts);
        arg = term_substitute_one(s->store, arg, s->variable, s->shadow);
    }
    const Term **args = NEW(const Term *, call->count + 1);
    memcpy(args, call->args, call->count * sizeof *args);
    args[call->count] = arg == s->shadow ? arg : shadow_of(s, arg);
    call = term_call(s->store, call->callee, call->count + 1, args);
    free(args);
    return call;
}

/* Under a binder the memo starts afresh, since more is known there. */
static const Term *extend_calls(Shadow *s, const Term *term, const Facts *facts, Map *memo) {
    if (!term_has(term, TERM_HAS_CALL) || !s->is_valid)
        return term;
    if (budget_stack_low(s->store->budget))
        return s->store->failed;
    const Term *result = memo_get(s->store, memo, term);
    if (result)
        return result;
    if (term->kind == TERM_CALL) {
        result = extend_call(s, term, facts);
    } else {
        Map inner = {0};
        const bool binds = term_is_binder(term);
        const Facts *inside = binds ? facts_inside(s->store, facts, term) : facts;
        const Term **args = NEW(const Term *, term->count);
        for (size_t i = 0; i < term->count; i++)
            args[i] = extend_calls(s, term->args[i], inside, binds ? &inner : memo);
        result = term_rebuild(s->store, term, args);
        free(args);
        map_clear(&inner);
    }
    memo_put(memo, term, result);
    return result;
}

static const Term *move_read(void *context, const Term *node) {
    const Shadow *s = context;
    const fmpq *read = read_constant(s, node);
    if (!read)
        return node;
    /* Moving inner reads may have turned up a read that the constant was not chosen for. */
    const fmpq *constant = s->constant->number;
    const bool is_served = s->kind == SHADOW_REMAINDER
                               ? fmpz_divisible(fmpq_numref(constant), fmpq_numref(read))
                           : s->kind == SHADOW_FLOORED ? fmpq_cmp(read, constant) > 0
                                                       : fmpq_cmp(read, constant) < 0;
    return is_served ? term_substitute_one(s->store, node, s->variable, s->shadow) : node;
}

static const Term *extended(Shadow *s, const Term *term, const Facts *facts, bool checks_updates) {
    Map memo = {0};
    s->checks_updates = checks_updates;
    term = extend_calls(s, term, facts, &memo);
    map_clear(&memo);
    s->is_valid &= !term_failed(term);
    return term;
}

static const Term *with_shadow(Shadow *s, const Term *term) {
    if (!s->in_entry)
        term = term_rewrite(s->store, term, 0, move_read, s);
    if (s->kind == SHADOW_REMAINDER || s->kind == SHADOW_COPY)
        return extended(s, term, s->facts, s->kind == SHADOW_REMAINDER);
    /* Only the calls that are made beyond the cut need to stay there. A variable that moves both ways gains
     * from that only if an endless draw can throw it arbitrarily far. */
    const Term *beyond = term_has(term, TERM_HAS_DRAW | TERM_HAS_SERIES)
                             ? term_substitute_one(s->store, term, s->shadow, s->constant)
                             : term;
    const Term *checked = extended(s, beyond, facts_beyond(s, s->facts), true);
    return beyond == term ? checked : extended(s, term, s->facts, false);
}

static bool still_steers(const Shadow *s, const Model *model) {
    Roles roles;
    roles_init(&roles, model);
    bool steers = false;
    for (size_t i = 0; i < model->count; i++) {
        const size_t slot = variable_slot(s, &model->equations[i]);
        steers |= slot < model->equations[i].count && roles_steers(&roles, i, slot);
    }
    roles_clear(&roles);
    return steers;
}

static bool try_shadow(Model *model, const TermList *reads, const Term *variable, ShadowKind kind,
                       bool must_free) {
    TermStore *store = model->store;
    Shadow s = {store, model, kind, variable, .is_valid = true};
    if (!choose_constant(&s, reads))
        return false;
    s.shadow = term_fresh(store, "shadow");
    Equation *equations = ARENA_COPY(&store->arena, model->equations, model->count);
    for (size_t i = 0; i < model->count && s.is_valid; i++) {
        Equation *equation = &equations[i];
        s.facts = equation->facts;
        equation->body = with_shadow(&s, equation->body);
        if (variable_slot(&s, equation) == equation->count)
            continue;
        const Term **parameters = ARENA_NEW(&store->arena, const Term *, equation->count + 1);
        memcpy(parameters, equation->parameters, equation->count * sizeof *parameters);
        parameters[equation->count++] = s.shadow;
        equation->parameters = parameters;
    }
    Model shadowed = *model;
    s.in_entry = true;
    s.facts = NULL;
    shadowed.equations = equations;
    shadowed.entry = with_shadow(&s, model->entry);
    if (!s.is_valid || (must_free && still_steers(&s, &shadowed)))
        return false;
    *model = shadowed;
    return true;
}

static void shadow_variable(Model *model, const TermList *reads, const Term *variable, ShadowPolicy policy) {
    bool rises = false, falls = false;
    for (size_t i = 0; i < model->count; i++) {
        const Equation *equation = &model->equations[i];
        if (!equation->is_loop ||
            parameter_slot(equation->count, equation->parameters, variable) == equation->count)
            continue;
        rises |= !facts_bounds(equation->facts, variable).upper;
        falls |= !facts_bounds(equation->facts, variable).lower;
    }
    const bool must_free = policy != SHADOWS_ALL, copies = policy == SHADOWS_OR_COPIES;
    if (rises || falls || copies)
        try_shadow(model, reads, variable, SHADOW_REMAINDER, false);
    if (!(rises && try_shadow(model, reads, variable, SHADOW_CAPPED, must_free)) &&
        !(falls && try_shadow(model, reads, variable, SHADOW_FLOORED, must_free)) && copies)
        try_shadow(model, reads, variable, SHADOW_COPY, true);
}

bool model_add_shadows(Model *model, ShadowPolicy policy) {
    TermList *reads = NEW(TermList, model->count), variables = {0};
    for (size_t i = 0; i < model->count; i++)
        term_nodes(&reads[i], model->equations[i].body, TERM_HAS_PIECES | TERM_HAS_FUNCTION);
    model_moving_variables(&variables, model);
    for (size_t i = 0; i < variables.count && !budget_spent(model->store->budget); i++)
        shadow_variable(model, reads, variables.items[i], policy);
    for (size_t i = 0; i < model->count; i++)
        RELEASE(reads[i]);
    free(reads);
    RELEASE(variables);
    return !budget_spent(model->store->budget);
}
