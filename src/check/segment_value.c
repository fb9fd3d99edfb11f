/* The preexpectation of a segment, by the rule files. */
#include "calculus/definite.h"
#include "check/naming.h"
#include "check/segment.h"
#include "term/range.h"

static const double SIGN_SECONDS = 0.5;

/* One run of the transformer. */
typedef struct {
    Segment *segment;
    Recipe recipe;
    Transformer transformer;
} Pass;

static const Term *end_value(TermStore *store, Recipe recipe, const Term *end) {
    const Term *value = recipe.scale ? term_multiply(store, recipe.scale, end) : end;
    value = recipe.offset ? term_add(store, value, recipe.offset) : value;
    if (recipe.shape == SHAPE_POSITIVE_PART)
        return term_binary(store, FUNCTION_MAX, value, store->zero);
    return recipe.shape == SHAPE_SQUARE ? term_power(store, value, 2) : value;
}

static Round round_of(const Pass *pass, const Step *loop, const Term *post) {
    Round round = {pass->transformer, loop, post};
    round.transformer.observer = NULL;
    round.transformer.context = NULL;
    return round;
}

static const Term *observe(void *context, const Step *step, const char *rule, const Term *post,
                           const Term *pre) {
    const Pass *pass = context;
    Outline *outline = pass->segment->outline;
    const bool as_loss = pass->recipe.as_loss;
    uint64_t place;
    if (step == pass->segment->steps->children[0])
        pass->segment->first_rule = rule;
    if (map_get(&pass->segment->named_steps, (uintptr_t)step, &place))
        return as_loss && post == outline->store->zero
                   ? post
                   : loop_call(outline, pass->segment->named.items[place], as_loss ? NAME_LOSS : NAME_GAIN);
    if (step->kind == STMT_WHILE && pass->recipe.by_pattern) {
        const Round round = round_of(pass, step, post);
        const Term *limit = limit_of_pattern(&round, outline->prover);
        return limit ? limit : pre;
    }
    return step->kind == STMT_CLAIM ? end_value(outline->store, pass->recipe, step->term) : pre;
}

/* The pass must not move after this. */
static void pass_init(Pass *pass, Segment *segment, System *system, Recipe recipe) {
    const Outline *outline = segment->outline;
    *pass = (Pass){.segment = segment, .recipe = recipe};
    pass->transformer = (Transformer){.workspace = outline->workspace,
                                      .calculus = recipe.as_wp ? CALCULUS_WP : outline->calculus,
                                      .system = system,
                                      .count_steps = outline->count_steps && !recipe.as_wp,
                                      .loops = recipe.unrolls ? LOOPS_UNROLLED : LOOPS_AS_EQUATIONS,
                                      .depth = recipe.depth,
                                      .cut_off = recipe.cut_off,
                                      .observer = observe,
                                      .context = pass};
}

/* Every path meets an end, so the postexpectation is never used. It is inf, with nothing known after the steps,
 * so that the transformer draws no bound from it. */
static const Term *run_from(const Pass *pass, size_t first, const Facts *facts) {
    Step steps = *pass->segment->steps;
    steps.children += first;
    steps.count -= first;
    steps.before = facts;
    steps.after = NULL;
    return transform(&pass->transformer, &steps, pass->segment->outline->store->infinity);
}

const Term *segment_apply(Segment *segment, System *system, Recipe recipe) {
    Pass pass;
    pass_init(&pass, segment, system, recipe);
    return run_from(&pass, 0, segment->steps->before);
}

Round segment_as_round(Segment *segment, System *system) {
    Pass pass;
    pass_init(&pass, segment, system, (Recipe){0});
    return round_of(&pass, segment->loop, run_from(&pass, 1, segment->loop->after));
}

const Term *segment_characteristic(Segment *segment, System *system, const Term *x) {
    Pass pass;
    pass_init(&pass, segment, system, (Recipe){0});
    return transform_loop_once(&pass.transformer, segment->loop, run_from(&pass, 1, segment->loop->after), x);
}

bool segment_ends_satisfy(const Segment *segment, Relation relation, const Term *number) {
    bool satisfy = true;
    for (size_t i = 0; i < segment->ends.count && satisfy; i++) {
        const Step *end = segment->ends.items[i];
        satisfy =
            prove_within(segment->outline->prover, SIGN_SECONDS, end->term, relation, number, end->before);
    }
    return satisfy;
}

/* The ends have plain signs, where that is to be seen without a proof. */
static bool ends_are_plainly_nonnegative(const Segment *segment) {
    for (size_t i = 0; i < segment->ends.count; i++)
        if (term_signs(segment->outline->store, segment->ends.items[i]->term, segment->ends.items[i]->before) &
            REL_LESS)
            return false;
    return true;
}

/* Without loops the rules are linear, and apply to either sign as long as the integrals converge absolutely. */
static bool may_be_undefined(Segment *segment, System *system) {
    TermStore *store = segment->outline->store;
    for (size_t i = 0; i < segment->ends.count; i++)
        if (!term_is_definite(store, segment->ends.items[i]->term, segment->ends.items[i]->before))
            return true;
    if (ends_are_plainly_nonnegative(segment) || is_integrable(store, segment->steps, store->zero) ||
        segment_ends_satisfy(segment, REL_GREATER_EQUAL, store->zero) ||
        segment_ends_satisfy(segment, REL_LESS_EQUAL, store->zero))
        return false;
    /* |f| <= 1 + f^2, which has no corner to integrate over. Otherwise one finite part is enough. */
    const Recipe parts[] = {{.shape = SHAPE_SQUARE},
                            {SHAPE_POSITIVE_PART, term_integer(store, -1), .as_wp = true},
                            {.shape = SHAPE_POSITIVE_PART}};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (term_is_finite(store, segment_apply(segment, system, parts[i]), segment->steps->before))
            return false;
    return true;
}

Value segment_value(Segment *segment, System *system) {
    const Outline *outline = segment->outline;
    TermStore *store = outline->store;

    const bool linear = !outline->splits_under_demon || !step_contains(segment->steps, STMT_DEMONIC);
    if (!segment->has_loop && linear)
        return (Value){segment_apply(segment, system, (Recipe){0}), store->zero,
                       .doubtful = may_be_undefined(segment, system)};
    const bool nonnegative = segment_ends_satisfy(segment, REL_GREATER_EQUAL, store->zero);
    if (outline->calculus == CALCULUS_WLP && !segment->has_names &&
        !(nonnegative && segment_ends_satisfy(segment, REL_LESS_EQUAL, store->one)))
        return (Value){store->failed, store->zero,
                       .obstacle = "wlp needs a postexpectation between 0 and 1, and the claim below the loop "
                                   "may leave that range"};
    if (nonnegative || outline->calculus == CALCULUS_WLP)
        return (Value){.gain = segment_apply(segment, system, (Recipe){0}), .loss = store->zero};
    const Term *gain = segment_apply(segment, system, (Recipe){.shape = SHAPE_POSITIVE_PART});
    /* The time that is spent has been counted with the gain. */
    const Term *loss = segment_apply(
        segment, system,
        (Recipe){
            .shape = SHAPE_POSITIVE_PART, .scale = term_integer(store, -1), .as_wp = true, .as_loss = true});
    const Facts *facts = segment->steps->before;
    return (Value){gain, loss,
                   .doubtful = !term_is_finite(store, gain, facts) && !term_is_finite(store, loss, facts),
                   .shape = SHAPE_POSITIVE_PART};
}

Value value_from(Outline *outline, Node *node, bool inclusive, Reading reading, const Facts *facts,
                 System *system) {
    Segment segment;
    segment_init(&segment, outline, reading);
    segment_follow(&segment, node, inclusive, facts);
    const Value value = segment.has_names
                            ? (Value){.gain = outline->store->failed, .loss = outline->store->zero}
                            : segment_value(&segment, system);
    segment_clear(&segment);
    return value;
}
