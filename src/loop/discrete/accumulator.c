/* Accumulators factored out by linearity. If the exits are combinations of some functions g of the
 * accumulators, and each update turns each g into such a combination again, then by induction every iterate of
 * X(s, a) is the sum of g(a) * Y_g(s) for the same iterate of a linear system in the steering parameters s
 * alone. Polynomials under affine updates and exponentials under shifts are closed in this way. */
#include "loop/discrete/reduce.h"
#include "loop/discrete/separate.h"
#include "loop/discrete/skeleton.h"
#include "term/rewrite.h"

enum { MOST_FUNCTIONS = 100, MOST_ODD_FUNCTIONS = 8, LARGEST_FUNCTION = 200 };

typedef struct {
    Map accumulator_ids;
    TermList accumulators;
    Separator separator;
    TermList exits;
    TermList updates; /* its calls, with the accumulators' args only */
    TermList basis;   /* the functions g; the first is 1 */
    size_t odd_count;
    size_t first_index; /* of the unknowns for basis[1] and on; the unknown for 1 keeps the equation's index */
} Head;

/* Head number model->count is the entry, which has no accumulators. */
typedef struct {
    const Model *model;
    TermStore *store;
    Roles roles;
    Head *heads;
    size_t equation;      /* the one at work */
    const Term *function; /* the one whose coefficient is being written */
    const Term *culprit;
} Factoring;

static const Term *call_with(const Factoring *f, const Term *call, uint32_t callee, bool steering) {
    TermList args = {0};
    for (size_t slot = 0; slot < call->count; slot++)
        if (roles_steers(&f->roles, call->callee, slot) == steering)
            PUSH(args, call->args[slot]);
    const Term *result = term_call(f->store, callee, args.count, args.items);
    RELEASE(args);
    return result;
}

static void add_once(TermList *list, Map *seen, const Term *term) {
    if (map_add(seen, term->id))
        PUSH(*list, term);
}

static void head_init(Factoring *f, size_t index) {
    Head *head = &f->heads[index];
    head->separator = (Separator){.store = f->store, .accumulators = &head->accumulator_ids};
    PUSH(head->basis, f->store->one);
    if (index == f->model->count)
        return;
    const Equation *equation = &f->model->equations[index];
    for (size_t slot = 0; slot < equation->count; slot++)
        if (!roles_steers(&f->roles, index, slot))
            add_once(&head->accumulators, &head->accumulator_ids, equation->parameters[slot]);
    if (!head->accumulators.count)
        return;
    Map seen = {0};
    if (!term_has(equation->body, TERM_HAS_CALL))
        PUSH(head->exits, equation->body);
    for (size_t k = 0; k < f->roles.nodes[index].count; k++) {
        const Term *node = f->roles.nodes[index].items[k];
        if (node->kind == TERM_CALL)
            add_once(&head->updates, &seen, call_with(f, node, node->callee, false));
        for (size_t j = 0; j < node->count; j++)
            if (skeleton_is_branch(node, j) && !term_has(node->args[j], TERM_HAS_CALL))
                add_once(&head->exits, &seen, node->args[j]);
    }
    map_clear(&seen);
}

static void head_clear(Head *head) {
    separator_clear(&head->separator);
    map_clear(&head->accumulator_ids);
    RELEASE(head->accumulators);
    RELEASE(head->exits);
    RELEASE(head->updates);
    RELEASE(head->basis);
}

static const Term *updated(const Factoring *f, const Term *function, const Term *update) {
    if (term_failed(update))
        return update;
    return term_substitute(f->store, function, update->count, f->heads[update->callee].accumulators.items,
                           update->args);
}

/* A part of which shifts would make ever new functions, as they do of 1 / n but not of n^2 or 2^n; or NULL. */
static const Term *odd_part(const Term *function) {
    if (function->variable_count == 0 || function->kind == TERM_VARIABLE)
        return NULL;
    const bool is_plain = function->kind == TERM_SUM || function->kind == TERM_PRODUCT ||
                          term_is_function(function, FUNCTION_EXP) || term_is_function(function, FUNCTION_POW);
    for (size_t i = 0; is_plain && i < function->count; i++) {
        const Term *part = function->kind == TERM_PRODUCT && function->powers[i] < 0
                               ? function->args[i]
                               : odd_part(function->args[i]);
        if (part)
            return part;
    }
    return is_plain ? NULL : function;
}

/* What should stay in the state, given that the functions have no end: at best a variable that only
 * feeds others, or that has a bounded range. */
static const Term *blame(const Factoring *f, const Term *function) {
    const TermList *exits = &f->heads[f->equation].exits;
    const Term *odd = odd_part(function);
    for (size_t i = 0; !odd && i < function->variable_count; i++) {
        const Bounds bounds = facts_bounds(f->model->equations[f->equation].facts, function->variables[i]);
        bool is_read = false;
        for (size_t k = 0; k < exits->count; k++)
            is_read |= term_mentions(exits->items[k], function->variables[i]);
        if (!is_read || (bounds.lower && bounds.upper))
            return function->variables[i];
    }
    return odd ? odd : function;
}

static bool add_function(Factoring *f, Head *head, const Term *function) {
    if (parameter_slot(head->basis.count, head->basis.items, function) < head->basis.count)
        return true;
    PUSH(head->basis, function);
    const bool is_large = function->size > LARGEST_FUNCTION;
    head->odd_count += !is_large && odd_part(function);
    /* Under demonic choice nothing may be taken out: a minimum of sums is not a sum of minima. */
    if (!f->roles.is_demonic && !is_large && head->basis.count <= MOST_FUNCTIONS &&
        head->odd_count <= MOST_ODD_FUNCTIONS)
        return true;
    f->culprit = is_large ? function : blame(f, function);
    return false;
}

static bool add_functions_of(Factoring *f, const Term *term) {
    Head *head = &f->heads[f->equation];
    const Separation *separation = separate(&head->separator, term);
    f->culprit = head->separator.culprit;
    for (size_t i = 0; separation && i < separation->count; i++)
        if (!add_function(f, head, separation->items[i].function))
            return false;
    return separation != NULL;
}

static bool extend_basis(Factoring *f) {
    const Head *head = &f->heads[f->equation];
    for (size_t k = 0; k < head->exits.count; k++)
        if (!add_functions_of(f, head->exits.items[k]))
            return false;
    for (size_t k = 0; k < head->updates.count; k++) {
        const Term *update = head->updates.items[k];
        if (term_failed(update))
            return false;
        for (size_t g = 1; g < f->heads[update->callee].basis.count; g++)
            if (!add_functions_of(f, updated(f, f->heads[update->callee].basis.items[g], update)))
                return false;
    }
    return true;
}

static bool close_bases(Factoring *f) {
    for (bool grown = true; grown;) {
        grown = false;
        for (f->equation = f->model->count; f->equation-- > 0;) {
            const size_t before = f->heads[f->equation].basis.count;
            if (!extend_basis(f))
                return false;
            grown |= f->heads[f->equation].basis.count > before;
        }
    }
    return true;
}

static const Term *coefficient_in(Factoring *f, const Term *term) {
    const Separation *separation = separate(&f->heads[f->equation].separator, term);
    return separation ? separation_coefficient(f->store, separation, f->function) : f->store->failed;
}

static const Term *project_leaf(void *context, const Term *leaf) {
    Factoring *f = context;
    if (leaf->kind != TERM_CALL)
        return coefficient_in(f, leaf);
    const Head *callee = &f->heads[leaf->callee];
    const Term *update = call_with(f, leaf, leaf->callee, false), *sum = f->store->zero;
    for (size_t g = 0; g < callee->basis.count; g++) {
        const Term *weight = coefficient_in(f, updated(f, callee->basis.items[g], update));
        const uint32_t unknown = g == 0 ? leaf->callee : (uint32_t)(callee->first_index + g - 1);
        if (weight != f->store->zero)
            sum = term_add(f->store, sum, term_multiply(f->store, weight, call_with(f, leaf, unknown, true)));
    }
    return sum;
}

static const Term *project_binder(void *context, const Term *binder) {
    return skeleton_pull_out_calls(((Factoring *)context)->store, binder);
}

static const Term *project(Factoring *f, const Term *term, const Term *function) {
    f->function = function;
    return skeleton_map(f->store, term, project_leaf, project_binder, f);
}

static bool write_model(Factoring *f, Model *out) {
    *out = *f->model;
    for (size_t i = 0; i < f->model->count; i++) {
        f->heads[i].first_index = out->count;
        out->count += f->heads[i].basis.count - 1;
    }
    Equation *equations = ARENA_NEW(&f->store->arena, Equation, out->count);
    bool ok = true;
    for (f->equation = 0; f->equation < f->model->count; f->equation++) {
        const Equation *old = &f->model->equations[f->equation];
        const Head *head = &f->heads[f->equation];
        const Term **parameters = ARENA_NEW(&f->store->arena, const Term *, old->count);
        Equation equation = *old;
        equation.parameters = parameters;
        equation.count = 0;
        for (size_t slot = 0; slot < old->count; slot++)
            if (roles_steers(&f->roles, f->equation, slot))
                parameters[equation.count++] = old->parameters[slot];
        for (size_t g = 0; g < head->basis.count; g++) {
            equation.body = project(f, old->body, head->basis.items[g]);
            ok &= !term_failed(equation.body);
            equations[g == 0 ? f->equation : head->first_index + g - 1] = equation;
        }
    }
    out->equations = equations;
    out->entry = project(f, f->model->entry, f->store->one);
    out->is_monotone &= out->count == f->model->count;
    return ok && !term_failed(out->entry);
}

static bool changes_sign(const Term *variable, const Term *arg) {
    if (arg->kind != TERM_SUM)
        return false;
    const size_t at = parameter_slot(arg->count, arg->args, variable);
    return at < arg->count && fmpq_sgn(&arg->coefficients[at]) < 0;
}

/* A variable that toggles would give negative weights on a cycle, so it stays in the state. */
static void keep_toggles(Roles *roles) {
    const Model *model = roles->model;
    for (size_t i = 0; i < model->count; i++)
        for (size_t k = 0; k < roles->nodes[i].count; k++) {
            const Term *node = roles->nodes[i].items[k];
            for (size_t slot = 0; node->kind == TERM_CALL && slot < node->count; slot++)
                if (changes_sign(model->equations[node->callee].parameters[slot], node->args[slot]))
                    roles_add(roles, i, model->equations[node->callee].parameters[slot]);
        }
}

static size_t count_accumulators(const Roles *roles) {
    size_t count = 0;
    for (size_t i = 0; i < roles->model->count; i++)
        for (size_t slot = 0; slot < roles->model->equations[i].count; slot++)
            count += !roles_steers(roles, i, slot);
    return count;
}

bool model_factor_accumulators(Model *model) {
    const Model old = *model;
    Factoring f = {.model = &old, .store = model->store};
    roles_init(&f.roles, &old);
    keep_toggles(&f.roles);
    bool done = false, ok = true;
    for (size_t left = count_accumulators(&f.roles); left > 0 && ok && !done;) {
        f.heads = NEW(Head, old.count + 1);
        for (size_t i = 0; i <= old.count; i++)
            head_init(&f, i);
        done = close_bases(&f);
        if (done)
            ok = write_model(&f, model);
        else if (f.culprit)
            roles_add(&f.roles, f.equation, f.culprit);
        for (size_t i = 0; i <= old.count; i++)
            head_clear(&f.heads[i]);
        free(f.heads);
        const size_t before = left;
        left = count_accumulators(&f.roles);
        done |= left == before;
    }
    roles_clear(&f.roles);
    return ok && !budget_spent(model->store->budget);
}
