/* Linear changes of variables. Where the guards read only a - b, or two counters move in step, taking that form
 * as a parameter in place of one of its variables leaves fewer parameters that both move and steer. */
#include "loop/discrete/reduce.h"
#include "term/range.h"
#include "term/rewrite.h"

enum { MOST_TRIES = 6, MOST_FORM_VARIABLES = 4 };

typedef struct {
    const Model *model;
    const Term *form;      /* a sum of variables, whose first is replaced */
    const Term *parameter; /* in its place */
} Shear;

static bool has_form(const Equation *equation, const Term *form) {
    for (size_t i = 0; i < form->count; i++)
        if (parameter_slot(equation->count, equation->parameters, form->args[i]) == equation->count)
            return false;
    return true;
}

static const Term *shear_call(void *context, const Term *call) {
    const Shear *s = context;
    if (call->kind != TERM_CALL || !has_form(&s->model->equations[call->callee], s->form))
        return call;
    TermStore *store = s->model->store;
    const Term *const *parameters = s->model->equations[call->callee].parameters;
    const Term **args = NEW(const Term *, call->count);
    memcpy(args, call->args, call->count * sizeof *args);
    args[parameter_slot(call->count, parameters, s->form->args[0])] =
        term_substitute(store, s->form, call->count, parameters, call->args);
    call = term_rebuild(store, call, args);
    free(args);
    return call;
}

static bool apply_shear(Model *out, const Model *model, const Term *form) {
    TermStore *store = model->store;
    Shear s = {model, form, term_fresh(store, "form")};
    const Term *old = form->args[0], *slope = term_number(store, &form->coefficients[0]);
    const Term *inverse =
        term_add(store, old, term_divide(store, term_subtract(store, s.parameter, form), slope));
    Equation *equations = ARENA_COPY(&store->arena, model->equations, model->count);
    *out = *model;
    out->equations = equations;
    out->entry = term_rewrite(store, model->entry, TERM_HAS_CALL, shear_call, &s);
    bool ok = !term_failed(out->entry) && !term_failed(inverse) && !term_mentions(inverse, old);
    for (Equation *equation = equations; equation < equations + model->count && ok; equation++) {
        equation->body = term_rewrite(store, equation->body, TERM_HAS_CALL, shear_call, &s);
        if (has_form(equation, form)) {
            const Term **parameters = ARENA_COPY(&store->arena, equation->parameters, equation->count);
            parameters[parameter_slot(equation->count, parameters, old)] = s.parameter;
            equation->parameters = parameters;
            equation->body = term_substitute_one(store, equation->body, old, inverse);
            equation->facts = facts_restrict(store, facts_forget(store, equation->facts, old), s.parameter,
                                             term_bounds(store, form, equation->facts));
        }
        ok = !term_failed(equation->body);
    }
    return ok;
}

static size_t count_dimensions(const Model *model) {
    TermList moving = {0};
    Roles roles;
    model_moving_variables(&moving, model);
    roles_init(&roles, model);
    size_t count = 0;
    for (size_t i = 0; i < model->count; i++)
        for (size_t slot = 0; slot < model->equations[i].count; slot++)
            count +=
                roles_steers(&roles, i, slot) &&
                parameter_slot(moving.count, moving.items, model->equations[i].parameters[slot]) < moving.count;
    roles_clear(&roles);
    RELEASE(moving);
    return count;
}

static void add_form(TermList *forms, const TermList *moving, const Term *form) {
    if (form->kind != TERM_SUM || form->count < 2 || form->count > MOST_FORM_VARIABLES ||
        parameter_slot(forms->count, forms->items, form) < forms->count)
        return;
    for (size_t i = 0; i < form->count; i++)
        if (parameter_slot(moving->count, moving->items, form->args[i]) == moving->count)
            return;
    PUSH(*forms, form);
}

/* The forms that a call leaves unchanged although it moves both of their variables by constants. */
static void add_constant_forms(TermList *forms, const TermList *moving, const Model *model, const Term *call) {
    TermStore *store = model->store;
    const Term *first = NULL;
    for (size_t slot = 0; slot < call->count; slot++) {
        const Term *variable = model->equations[call->callee].parameters[slot], *arg = call->args[slot];
        if (arg->kind != TERM_SUM || arg->count != 1 || arg->args[0] != variable ||
            !fmpq_is_one(&arg->coefficients[0]))
            continue;
        const Term *steps = term_divide(store, variable, term_number(store, arg->number));
        if (first)
            add_form(forms, moving, term_subtract(store, steps, first));
        else
            first = steps;
    }
}

static void find_forms(TermList *forms, const Model *model) {
    TermList moving = {0}, nodes = {0};
    model_moving_variables(&moving, model);
    for (size_t i = 0; i < model->count && moving.count > 1; i++)
        term_nodes(&nodes, model->equations[i].body, TERM_HAS_CALL | TERM_HAS_PIECES);
    for (size_t k = 0; k < nodes.count; k++) {
        const Term *node = nodes.items[k];
        if (node->kind == TERM_COMPARE || term_is_function(node, FUNCTION_ABS))
            add_form(forms, &moving, node->args[0]);
    }
    for (size_t k = 0; k < nodes.count && forms->count < MOST_TRIES; k++)
        if (nodes.items[k]->kind == TERM_CALL)
            add_constant_forms(forms, &moving, model, nodes.items[k]);
    RELEASE(moving);
    RELEASE(nodes);
}

static bool shear_once(Model *model, const TermList *forms) {
    const size_t dimensions = count_dimensions(model);
    for (size_t i = 0; i < forms->count && i < MOST_TRIES && dimensions > 1; i++) {
        Model sheared;
        if (apply_shear(&sheared, model, forms->items[i]) && count_dimensions(&sheared) < dimensions) {
            *model = sheared;
            return true;
        }
    }
    return false;
}

/* In a game of tennis the scores matter through their difference, and singly only up to 4. */
static bool shear_with_shadows(Model *model, const TermList *forms) {
    Model trial = *model;
    if (!model_add_shadows(&trial, SHADOWS_ALL) || trial.equations == model->equations ||
        !shear_once(&trial, forms))
        return false;
    *model = trial;
    return true;
}

bool model_change_variables(Model *model) {
    bool changed = true;
    for (int round = 0; round < MOST_TRIES && changed && !budget_spent(model->store->budget); round++) {
        TermList forms = {0};
        find_forms(&forms, model);
        changed =
            forms.count > 0 && (shear_once(model, &forms) || (round == 0 && shear_with_shadows(model, &forms)));
        RELEASE(forms);
    }
    return !budget_spent(model->store->budget);
}
