/* The quantity is worked out once with the inputs left open. Its closed form, or failing that an envelope of
 * iterates, is then optimised over the box. A few integer points are simply calculated one by one. */
#include "check/survey.h"

#include "check/band.h"
#include "check/extremum.h"

#include "solve/hazard.h"
#include "term/range.h"
#include "term/rewrite.h"

#include <math.h>

enum { FEW_POINTS = 64, MAX_POINTS = 4096, FIRST_ROUNDS = 4 };
static const double PRINTING_DIGITS = 0.4, BAND_SHARE = 0.2, FORMULA_SHARE = 0.3, FIRST_SLICE_SECONDS = 0.1;

/* The infimum of `sign` times the quantity. */
typedef struct {
    int sign;
    bool wanted;
    Estimate estimate;
    Witness best;
} End;

typedef struct {
    Survey *result;
    const SurveyQuery *query;
    Setting setting;
    TermStore *store;
    Witness spans; /* the variables, at some values */
    End ends[2];
    Text undefined; /* why the quantity has no value at some input */
} Surveyor;

void survey_init(Survey *result) {
    *result = (Survey){0};
    answer_init(&result->answer);
    answer_init(&result->infimum.value);
    answer_init(&result->supremum.value);
}

void survey_clear(Survey *result) {
    answer_clear(&result->answer);
    answer_clear(&result->infimum.value);
    answer_clear(&result->supremum.value);
    RELEASE(result->infimum.near);
    RELEASE(result->supremum.near);
    RELEASE(result->band);
}

static void set_signed(Interval *out, const Interval *x, int sign) {
    (sign > 0 ? interval_set : interval_negate)(out, x);
}

/* What is asked for, as far as it is known. */
static void enclose_extent(Interval *out, const Surveyor *surveyor) {
    const End *ends = surveyor->ends;
    const End *end = ends[0].wanted ? &ends[0] : &ends[1];
    set_signed(out, &end->estimate.bounds, end->sign);
    if (ends[0].wanted && ends[1].wanted)
        arf_neg(out->upper, ends[1].estimate.bounds.lower);
}

static void report_progress(void *context, const Estimate *estimate) {
    (void)estimate;
    const Surveyor *surveyor = context;
    Interval bounds;
    interval_init(&bounds);
    enclose_extent(&bounds, surveyor);
    surveyor->query->query.observer(surveyor->query->query.context, &bounds);
    interval_clear(&bounds);
}

/* Assumptions may cut states out of the box. They may also speak of inputs that are fixed. */
static bool is_allowed(const Surveyor *surveyor, const Witness *state) {
    Witness whole = {0};
    witness_copy(&whole, state);
    witness_cover_facts(&whole, surveyor->store, surveyor->setting.initial);
    const bool allowed = witness_satisfies(surveyor->store, &whole, surveyor->setting.initial);
    witness_clear(&whole);
    return allowed;
}

static bool is_excluded(const Surveyor *surveyor, const Witness *state) {
    const Setting *setting = &surveyor->setting;
    TermStore *store = surveyor->store;
    const Term *assumed = witness_apply(store, state, facts_predicate(store, setting->initial));
    return term_substitute(store, assumed, setting->inputs.count, setting->inputs.items,
                           setting->values.items) == store->zero;
}

/* The calculator, with the spans' inputs at the state. */
static void calculate(Answer *answer, Surveyor *surveyor, const Witness *state) {
    Query query = surveyor->query->query;
    VECTOR(Input) inputs = {0};
    for (size_t i = 0; i < query.input_count; i++)
        PUSH(inputs, query.inputs[i]);
    for (size_t i = 0; i < state->variables.count; i++)
        PUSH(inputs, (Input){state->variables.items[i]->name,
                             term_express(surveyor->store, state->values.items[i], NULL)});
    query.input_count = inputs.count;
    query.inputs = inputs.items;
    query.observer = NULL;
    query.digits++;
    Diagnostics ignored = {0};
    bool complete = is_allowed(surveyor, state);
    for (size_t i = 0; i < inputs.count; i++)
        complete &= inputs.items[i].value != NULL;
    if (!complete || !solve(answer, surveyor->setting.workspace, &ignored, &query) ||
        answer->status == STATUS_SYMBOLIC)
        interval_set_whole(&answer->bounds);
    if (answer->status == STATUS_UNDEFINED && !surveyor->undefined.length)
        text_printf(&surveyor->undefined, "at some input, %s", text_string(&answer->explanation));
    diagnostics_clear(&ignored);
    RELEASE(inputs);
}

/* The value at any state bounds the infimum from above. */
static void note_value(End *end, const Witness *state, const Interval *value) {
    Interval bound;
    interval_init(&bound);
    set_signed(&bound, value, end->sign);
    if (arf_cmp(bound.upper, end->estimate.bounds.upper) < 0)
        witness_adopt(&end->best, state);
    arf_neg_inf(bound.lower);
    estimate_narrow(&end->estimate, &bound);
    interval_clear(&bound);
}

static void try_state(Surveyor *surveyor, End *end, const Witness *state, double seconds) {
    Answer answer;
    answer_init(&answer);
    const Slice slice = budget_enter(surveyor->store->budget, seconds);
    if (!budget_spent(surveyor->store->budget))
        calculate(&answer, surveyor, state);
    budget_leave(surveyor->store->budget, slice);
    note_value(end, state, &answer.bounds);
    answer_clear(&answer);
}

/* The number of points of the box; infinite unless all its inputs are bounded integers. */
static double count_points(const Surveyor *surveyor) {
    double count = 1;
    for (size_t i = 0; i < surveyor->spans.variables.count; i++)
        count *= bounds_count(facts_bounds(surveyor->setting.initial, surveyor->spans.variables.items[i]));
    return count;
}

static void widen_band(Survey *result, double at, const Interval *value) {
    const BandCell cell = {at, at, arf_get_d(value->lower, ARF_RND_FLOOR),
                           arf_get_d(value->upper, ARF_RND_CEIL)};
    BandCell *last = result->band.count ? &result->band.items[result->band.count - 1] : NULL;
    if (last && last->from == at)
        *last = (BandCell){at, at, fmin(last->lower, cell.lower), fmax(last->upper, cell.upper)};
    else
        PUSH(result->band, cell);
}

/* Point number `index`, with the first span changing most slowly. */
static void set_point(Witness *state, const Surveyor *surveyor, slong index) {
    TermStore *store = surveyor->store;
    for (size_t i = state->variables.count; i-- > 0;) {
        const Bounds side = facts_bounds(surveyor->setting.initial, state->variables.items[i]);
        const slong size = (slong)bounds_count(side);
        state->values.items[i] =
            term_add(store, term_number(store, side.lower), term_integer(store, index % size));
        index /= size;
    }
}

static void survey_points(Surveyor *surveyor, slong count) {
    TermStore *store = surveyor->store;
    Interval lowest[2], value;
    interval_init(&lowest[0]), interval_init(&lowest[1]), interval_init(&value);
    arf_pos_inf(lowest[0].lower), arf_pos_inf(lowest[1].lower);
    slong index = 0;
    for (; index < count && !budget_spent(store->budget); index++) {
        set_point(&surveyor->spans, surveyor, index);
        if (is_excluded(surveyor, &surveyor->spans))
            continue;
        Answer answer;
        answer_init(&answer);
        const Slice slice =
            budget_enter(store->budget, 2 * budget_seconds_left(store->budget) / (double)(count - index + 1));
        calculate(&answer, surveyor, &surveyor->spans);
        budget_leave(store->budget, slice);
        for (int k = 0; k < 2; k++) {
            note_value(&surveyor->ends[k], &surveyor->spans, &answer.bounds);
            set_signed(&value, &answer.bounds, surveyor->ends[k].sign);
            arf_min(lowest[k].lower, lowest[k].lower, value.lower);
        }
        if (surveyor->query->band_cells && !term_failed(surveyor->spans.values.items[0]))
            widen_band(surveyor->result, fmpq_get_d(surveyor->spans.values.items[0]->number), &answer.bounds);
        answer_clear(&answer);
    }
    for (int k = 0; k < 2 && index == count; k++)
        estimate_narrow(&surveyor->ends[k].estimate, &lowest[k]);
    interval_clear(&lowest[0]), interval_clear(&lowest[1]), interval_clear(&value);
}

static const Term *signed_term(const Surveyor *surveyor, const Term *term, int sign) {
    return sign > 0 ? term : term_negate(surveyor->store, term);
}

/* The outer side of the envelope bounds the end, and the calculator at its lowest point gives the other bound.
 */
static void narrow_by_envelope(Surveyor *surveyor, End *end, const Envelope *envelope, double seconds) {
    TermStore *store = surveyor->store;
    const Term *outer = signed_term(surveyor, end->sign > 0 ? envelope->lower : envelope->upper, end->sign);
    Witness lowest = {0};
    Estimate estimate;
    witness_copy(&lowest, &end->best);
    estimate_init(&estimate, end->estimate.digits + 1);
    const Slice slice = budget_enter(store->budget, seconds);
    if (!term_failed(outer))
        enclose_infimum(&estimate, &lowest, surveyor->setting.prover, store, outer, surveyor->setting.initial);
    budget_leave(store->budget, slice);
    arf_pos_inf(estimate.bounds.upper);
    estimate_narrow(&end->estimate, &estimate.bounds);
    try_state(surveyor, end, &lowest, seconds);
    /* Otherwise the ends of the first span are as good a guess as any. */
    const Bounds side = facts_bounds(surveyor->setting.initial, lowest.variables.items[0]);
    for (int k = 0; k < 2 && !interval_is_finite(&end->estimate.bounds) && side.lower && side.upper; k++) {
        lowest.values.items[0] = term_number(store, k ? side.upper : side.lower);
        try_state(surveyor, end, &lowest, seconds / 2);
    }
    estimate_clear(&estimate);
    witness_clear(&lowest);
}

static bool is_open(const End *end) {
    return end->wanted && !estimate_is_met(&end->estimate);
}

static void survey_envelope(Surveyor *surveyor, Envelope *envelope) {
    Budget *budget = surveyor->store->budget;
    End *ends = surveyor->ends;
    if (envelope->lower == envelope->upper && !term_failed(envelope->lower)) {
        for (int k = 0; k < 2; k++) {
            const Slice slice =
                budget_enter(budget, budget_seconds_left(budget) / (k == 0 && ends[1].wanted ? 2 : 1));
            if (ends[k].wanted)
                enclose_infimum(&ends[k].estimate, &ends[k].best, surveyor->setting.prover, surveyor->store,
                                signed_term(surveyor, envelope->lower, ends[k].sign),
                                surveyor->setting.initial);
            budget_leave(budget, slice);
        }
        return;
    }
    double seconds = FIRST_SLICE_SECONDS;
    bool tighter = true;
    for (long rounds = FIRST_ROUNDS;
         tighter && (is_open(&ends[0]) || is_open(&ends[1])) && !budget_spent(budget); rounds *= 2) {
        tighter = envelope_tighten(envelope, rounds);
        seconds = tighter ? 2 * seconds : budget_seconds_left(budget) / 4;
        for (int k = 0; k < 2; k++)
            if (is_open(&ends[k]))
                narrow_by_envelope(surveyor, &ends[k], envelope, seconds);
    }
}

static void survey_formula(Surveyor *surveyor) {
    const Setting *setting = &surveyor->setting;
    Budget *budget = surveyor->store->budget;
    Quotient quotient;
    Slice slice = budget_enter(budget, FORMULA_SHARE * budget_seconds_left(budget));
    quotient_settle(&quotient, setting);
    budget_leave(budget, slice);
    if (quotient_undefined(&quotient))
        text_add(&surveyor->undefined, quotient_undefined(&quotient));
    Envelope envelope;
    envelope_init(&envelope, &quotient);
    const bool closed = envelope.lower == envelope.upper && !term_failed(envelope.lower);
    if (!closed && count_points(surveyor) <= MAX_POINTS) {
        survey_points(surveyor, (slong)count_points(surveyor));
    } else if (!surveyor->undefined.length) {
        slice = budget_enter(budget,
                             (surveyor->query->band_cells ? 1 - BAND_SHARE : 1) * budget_seconds_left(budget));
        survey_envelope(surveyor, &envelope);
        budget_leave(budget, slice);
        if (surveyor->query->band_cells)
            draw_band(surveyor->result, &envelope, surveyor->spans.variables.items[0],
                      surveyor->query->band_cells);
    }
    const char *obstacle = term_failed(envelope.lower)
                               ? "the quantity has not been shown to have a value at every input"
                           : closed ? "the search over the inputs did not close in on it"
                                    : "a loop has no closed form, and its iterates leave a gap over the inputs";
    for (int k = 0; k < 2; k++)
        estimate_blame(&surveyor->ends[k].estimate, "%s", obstacle);
    envelope_clear(&envelope);
    quotient_clear(&quotient);
}

static void word_end(Answer *answer, const Surveyor *surveyor, const End *end) {
    const int digits = surveyor->query->query.digits;
    const Term *exact = end->estimate.exact ? signed_term(surveyor, end->estimate.exact, end->sign) : NULL;
    Interval bounds;
    interval_init(&bounds);
    set_signed(&bounds, &end->estimate.bounds, end->sign);
    if (exact && exact->kind == TERM_NUMBER)
        answer_set_rational(answer, exact->number, digits);
    else
        answer_set_bounds(answer, &bounds, digits);
    answer->formula = exact ? term_express(surveyor->store, exact, NULL) : NULL;
    if (answer->status == STATUS_BOUNDED)
        text_add(&answer->explanation,
                 end->estimate.obstacle.length
                     ? text_string(&end->estimate.obstacle)
                     : "some of the points have wide bounds, or were not reached in time");
    interval_clear(&bounds);
}

static void word_extremum(Extremum *extremum, const Surveyor *surveyor, const End *end) {
    if (!end->wanted)
        return;
    word_end(&extremum->value, surveyor, end);
    for (size_t i = 0; i < end->best.variables.count && !arf_is_pos_inf(end->estimate.bounds.upper); i++)
        PUSH(extremum->near, (Input){end->best.variables.items[i]->name,
                                     term_express(surveyor->store, end->best.values.items[i], NULL)});
}

static void word(const Surveyor *surveyor) {
    Survey *result = surveyor->result;
    Answer *answer = &result->answer;
    const End *ends = surveyor->ends;
    if (surveyor->undefined.length) {
        answer->status = STATUS_UNDEFINED;
        text_add(&answer->explanation, text_string(&surveyor->undefined));
        return;
    }
    word_extremum(&result->infimum, surveyor, &ends[0]);
    word_extremum(&result->supremum, surveyor, &ends[1]);
    if (!ends[0].wanted || !ends[1].wanted) {
        word_end(answer, surveyor, &ends[ends[1].wanted]);
        return;
    }
    const Answer *least = &result->infimum.value, *greatest = &result->supremum.value;
    const Answer *wider = least->status == STATUS_CONVERGED ? greatest : least;
    enclose_extent(&answer->bounds, surveyor);
    text_add(&answer->lower, text_string(&least->lower));
    text_add(&answer->upper, text_string(&greatest->upper));
    answer->status = wider->status;
    text_add(&answer->explanation, text_string(&wider->explanation));
}

/* The program with each span as one more declaration. */
static const Program *confined_program(Arena *arena, const SurveyQuery *query) {
    Program *program = ARENA_COPY(arena, query->query.program, 1);
    Declaration *declarations = ARENA_NEW(arena, Declaration, program->declaration_count + query->span_count);
    for (size_t i = 0; i < program->declaration_count; i++)
        declarations[i] = program->declarations[i];
    for (size_t i = 0; i < query->span_count; i++) {
        const Span *span = &query->spans[i];
        declarations[program->declaration_count++] = (Declaration){.name = span->name,
                                                                   .location = span->from->location,
                                                                   .is_parameter = true,
                                                                   .lower = ARENA_COPY(arena, span->from, 1),
                                                                   .upper = ARENA_COPY(arena, span->to, 1)};
    }
    program->declarations = declarations;
    return program;
}

static bool inputs_are_given(const Surveyor *surveyor, Diagnostics *diagnostics) {
    const Setting *setting = &surveyor->setting;
    TermList live = {0};
    for (size_t i = 0; i < setting->post->variable_count; i++)
        PUSH(live, setting->post->variables[i]);
    step_live(&live, setting->program);
    Map given = {0};
    for (size_t i = 0; i < setting->inputs.count; i++)
        map_add(&given, setting->inputs.items[i]->id);
    for (size_t i = 0; i < surveyor->spans.variables.count; i++)
        map_add(&given, surveyor->spans.variables.items[i]->id);
    bool complete = true;
    for (size_t i = 0; i < live.count && complete; i++) {
        complete = map_get(&given, live.items[i]->id, NULL) ||
                   bounds_are_point(facts_bounds(setting->initial, live.items[i]));
        if (!complete)
            diagnose(diagnostics, SEVERITY_ERROR, surveyor->query->spans[0].from->location,
                     "the input `%s` needs a range in --over or a value in --at", live.items[i]->name);
    }
    map_clear(&given);
    RELEASE(live);
    return complete;
}

static void start_ends(Surveyor *surveyor) {
    const SurveyQuery *query = surveyor->query;
    for (int k = 0; k < 2; k++) {
        End *end = &surveyor->ends[k];
        end->sign = k ? -1 : 1;
        end->wanted = query->extent != (k ? EXTENT_INFIMUM : EXTENT_SUPREMUM);
        estimate_init(&end->estimate, query->query.digits + PRINTING_DIGITS);
        end->estimate.observer = query->query.observer && end->wanted ? report_progress : NULL;
        end->estimate.context = surveyor;
        witness_copy(&end->best, &surveyor->spans);
    }
}

bool survey(Survey *result, Workspace *workspace, Diagnostics *diagnostics, const SurveyQuery *query) {
    TermStore *store = &workspace->store;
    Surveyor surveyor = {.result = result, .query = query, .store = store};
    Query open = query->query;
    open.program = confined_program(&store->arena, query);
    open.observer = NULL;
    bool accepted = setting_init(&surveyor.setting, workspace, diagnostics, &open);
    for (size_t i = 0; i < query->span_count && accepted; i++)
        witness_cover(&surveyor.spans, store, term_variable(store, query->spans[i].name),
                      surveyor.setting.initial);
    accepted = accepted && inputs_are_given(&surveyor, diagnostics) &&
               setting_is_acceptable(&surveyor.setting, diagnostics);
    if (accepted) {
        warn_of_hazards(diagnostics, &surveyor.setting);
        start_ends(&surveyor);
        if (surveyor.setting.has_loops && count_points(&surveyor) <= FEW_POINTS)
            survey_points(&surveyor, (slong)count_points(&surveyor));
        else
            survey_formula(&surveyor);
        const Slice slice = budget_enter_grace(store->budget, FIRST_SLICE_SECONDS);
        word(&surveyor);
        budget_leave(store->budget, slice);
        for (int k = 0; k < 2; k++) {
            estimate_clear(&surveyor.ends[k].estimate);
            witness_clear(&surveyor.ends[k].best);
        }
    }
    witness_clear(&surveyor.spans);
    text_clear(&surveyor.undefined);
    setting_clear(&surveyor.setting);
    return accepted;
}
