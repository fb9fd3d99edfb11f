/* The preexpectation of a segment, by the rule files. */
#include "check/definite.h"
#include "check/naming.h"
#include "check/segment.h"
#include "term/range.h"

static const double SIGN_SECONDS = 0.5;

typedef enum { SHAPE_AFFINE, SHAPE_POSITIVE_PART, SHAPE_SQUARE } EndShape;

/* One run of the transformer, in which an end is worth shape(scale * end + offset). */
typedef struct {
    Segment *segment;
    EndShape shape;
    const Term *scale, *offset;
    LoopName which; /* the name that a named loop is worth */
    Transformer transformer;
} Pass;

static const Term *observe(void *context, const Step *step, const char *rule, const Term *post,
                           const Term *pre) {
    const Pass *pass = context;
    Outline *outline = pass->segment->outline;
    TermStore *store = outline->store;
    uint64_t place;
    if (step == pass->segment->steps->children[0])
        pass->segment->first_rule = rule;
    if (map_get(&pass->segment->named_steps, (uintptr_t)step, &place))
        return pass->which == NAME_LOSS && post == store->zero
                   ? post
                   : loop_call(outline, pass->segment->named.items[place], pass->which);
    if (step->kind != STMT_CLAIM)
        return pre;
    const Term *value = term_add(store, term_multiply(store, pass->scale, step->term), pass->offset);
    if (pass->shape == SHAPE_POSITIVE_PART)
        return term_binary(store, FUNCTION_MAX, value, store->zero);
    return pass->shape == SHAPE_SQUARE ? term_power(store, value, 2) : value;
}

/* The pass must not move after this. */
static void pass_init(Pass *pass, Segment *segment, System *system) {
    const Outline *outline = segment->outline;
    *pass = (Pass){
        .segment = segment, .scale = outline->store->one, .offset = outline->store->zero, .which = NAME_GAIN};
    pass->transformer = (Transformer){.workspace = outline->workspace,
                                      .calculus = outline->calculus,
                                      .system = system,
                                      .count_steps = outline->count_steps,
                                      .observer = observe,
                                      .context = pass};
}

static void use_calculus(Pass *pass, Calculus calculus) {
    pass->transformer.calculus = calculus;
    pass->transformer.count_steps &= calculus == CALCULUS_ERT;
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

static const Term *run(const Pass *pass) {
    return run_from(pass, 0, pass->segment->steps->before);
}

const Term *segment_formal_value(Segment *segment, System *system) {
    Pass pass;
    pass_init(&pass, segment, system);
    return run(&pass);
}

const Term *segment_affine_value(Segment *segment, System *system, Calculus calculus, const Term *scale,
                                 const Term *offset) {
    Pass pass;
    pass_init(&pass, segment, system);
    use_calculus(&pass, calculus);
    pass.scale = scale;
    pass.offset = offset;
    return run(&pass);
}

const Term *segment_unrolled(Segment *segment, System *system, long depth) {
    Pass pass;
    pass_init(&pass, segment, system);
    pass.transformer.loops = LOOPS_UNROLLED;
    pass.transformer.depth = depth;
    return run(&pass);
}

const Term *segment_characteristic(Segment *segment, System *system, const Term *x) {
    Pass pass;
    pass_init(&pass, segment, system);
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
    if (ends_are_plainly_nonnegative(segment) || ends_are_integrable(store, segment->steps) ||
        segment_ends_satisfy(segment, REL_GREATER_EQUAL, store->zero) ||
        segment_ends_satisfy(segment, REL_LESS_EQUAL, store->zero))
        return false;
    /* |f| <= 1 + f^2, which has no corner to integrate over. */
    Pass pass;
    pass_init(&pass, segment, system);
    pass.shape = SHAPE_SQUARE;
    return !term_is_finite(store, run(&pass), segment->steps->before);
}

Value segment_value(Segment *segment, System *system) {
    const Outline *outline = segment->outline;
    TermStore *store = outline->store;
    Pass pass;
    pass_init(&pass, segment, system);
    const bool linear = !outline->splits_under_demon || !step_contains(segment->steps, STMT_DEMONIC);
    if (!segment->has_loop && linear)
        return (Value){run(&pass), store->zero, .doubtful = may_be_undefined(segment, system)};
    const bool nonnegative = segment_ends_satisfy(segment, REL_GREATER_EQUAL, store->zero);
    if (outline->calculus == CALCULUS_WLP && !segment->has_names &&
        !(nonnegative && segment_ends_satisfy(segment, REL_LESS_EQUAL, store->one)))
        return (Value){store->failed, store->zero,
                       .obstacle = "wlp needs a postexpectation between 0 and 1, and the claim below the loop "
                                   "may leave that range"};
    if (nonnegative || outline->calculus == CALCULUS_WLP)
        return (Value){.gain = run(&pass), .loss = store->zero};
    pass.shape = SHAPE_POSITIVE_PART;
    const Term *gain = run(&pass);
    /* The time that is spent has been counted with the gain. */
    use_calculus(&pass, CALCULUS_WP);
    pass.scale = term_negate(store, store->one);
    pass.which = NAME_LOSS;
    const Term *loss = run(&pass);
    const Facts *facts = segment->steps->before;
    return (Value){gain, loss,
                   .doubtful = !term_is_finite(store, gain, facts) && !term_is_finite(store, loss, facts)};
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
