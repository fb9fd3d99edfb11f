#include "loop/boxes/stages.h"

#include "loop/boxes/ranger.h"
#include "term/rewrite.h"
#include "term/theory.h"

/* Gives names to the largest parts of a draw that are fixed before it is made. In E_v X(x + u, y + v) they are
 * x + u and y: a box has two sides for them, and would have three for the variables. */
typedef struct {
    TermStore *store;
    const Term *draw;
    TermList parts, names;
} Lifting;

static bool is_fixed(const Lifting *lifting, const Term *term) {
    bool fixed = term->variable_count && !term_has(term, TERM_MAY_BE_INFINITE | TERM_HAS_SERIES);
    for (size_t i = 0; i < term->variable_count && fixed; i++)
        fixed = term_mentions(lifting->draw, term->variables[i]);
    return fixed;
}

static const Term *name_of(Lifting *lifting, const Term *part) {
    for (size_t i = 0; i < lifting->parts.count; i++)
        if (lifting->parts.items[i] == part)
            return lifting->names.items[i];
    const Term *name = term_fresh(lifting->store, "part");
    PUSH(lifting->parts, part);
    PUSH(lifting->names, name);
    return term_failed(part) ? part : name;
}

static const Term *lift(void *context, const Term *term) {
    Lifting *lifting = context;
    TermStore *store = lifting->store;
    if (!term->variable_count)
        return term;
    if (is_fixed(lifting, term) && !term_has(term, TERM_IS_PREDICATE))
        return name_of(lifting, term);
    if (term->kind != TERM_SUM)
        return term->count ? term_map(store, term, lift, lifting) : term;
    const Term *fixed = store->zero, *rest = term_number(store, term->number);
    for (size_t i = 0; i < term->count; i++) {
        if (is_fixed(lifting, term->args[i]))
            fixed = term_add(store, fixed, term_scale(store, &term->coefficients[i], term->args[i]));
        else
            rest =
                term_add(store, rest, term_scale(store, &term->coefficients[i], lift(lifting, term->args[i])));
    }
    return fixed == store->zero ? rest : term_add(store, rest, name_of(lifting, fixed));
}

static bool choose_parameters(BoxStage *stage, TermStore *store, const Term *draw) {
    Lifting lifting = {.store = store, .draw = draw};
    const Term *lifted = lift(&lifting, draw);
    const bool helps = lifted->kind == TERM_DRAW && lifting.names.count < draw->variable_count;
    stage->law = helps ? lifted : draw;
    stage->count = helps ? lifting.names.count : draw->variable_count;
    for (size_t i = 0; i < stage->count && i < MAX_SIDES; i++) {
        stage->parameters[i] = helps ? lifting.names.items[i] : draw->variables[i];
        stage->args[i] = helps ? lifting.parts.items[i] : draw->variables[i];
    }
    RELEASE(lifting.parts);
    RELEASE(lifting.names);
    return stage->count <= MAX_SIDES && !term_failed(lifted);
}

static bool add_draw(BoxStages *stages, TermStore *store, const Term *draw) {
    BoxStage stage = {0};
    if (!choose_parameters(&stage, store, draw))
        return false;
    const Term *law = stage.law;
    stage.body = term_open(store, law, &stage.variable);
    if (term_failed(stage.body))
        return false;
    for (size_t i = 0; i + 1 < law->count; i++)
        stage.shapes[i] = term_fresh(store, "shape");
    stage.least = distribution_part(store, law->distribution, PART_MIN, stage.shapes, stage.variable);
    stage.most = distribution_part(store, law->distribution, PART_MAX, stage.shapes, stage.variable);
    stage.cdf = distribution_part(store, law->distribution, PART_BELOW, stage.shapes, stage.variable);
    /* The formula holds only on the support. */
    if (!term_has(stage.most, TERM_HAS_INFINITY))
        stage.cdf =
            term_ite(store, term_compare(store, stage.variable, REL_LESS, stage.most), stage.cdf, store->one);
    if (!term_has(stage.least, TERM_HAS_INFINITY))
        stage.cdf =
            term_ite(store, term_compare(store, stage.variable, REL_LESS, stage.least), store->zero, stage.cdf);
    map_put(&stages->of_draw, draw->id, stages->list.count);
    PUSH(stages->list, stage);
    return !term_failed(stage.cdf);
}

/* Draws under a binder are left for the stage that opens it, so no stage has a bound name among its variables.
 */
static bool add_draws(BoxStages *stages, TermStore *store, const Term *term) {
    if (term->kind == TERM_DRAW)
        return map_get(&stages->of_draw, term->id, NULL) || add_draw(stages, store, term);
    for (size_t i = 0; i < term->count && term_has(term, TERM_HAS_DRAW) && !term_is_binder(term); i++)
        if (!add_draws(stages, store, term->args[i]))
            return false;
    return true;
}

bool box_stages_init(BoxStages *stages, const LoopProblem *problem) {
    *stages = (BoxStages){0};
    for (size_t i = 0; i < problem->system->equations.count; i++) {
        const Equation *equation = &problem->system->equations.items[i];
        if (equation->count > MAX_SIDES)
            return false;
        BoxStage stage = {.count = equation->count, .body = equation->body};
        for (size_t side = 0; side < stage.count; side++)
            stage.parameters[side] = equation->parameters[side];
        PUSH(stages->list, stage);
    }
    PUSH(stages->list, (BoxStage){.body = problem->entry});
    for (size_t i = 0; i < stages->list.count; i++) {
        const Term *body = stages->list.items[i].body;
        if (term_failed(body) || body->size > MAX_WALKED_SIZE || !add_draws(stages, problem->store, body))
            return false;
    }
    return true;
}

void box_stages_clear(BoxStages *stages) {
    RELEASE(stages->list);
    map_clear(&stages->of_draw);
}
