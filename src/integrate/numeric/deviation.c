/* Each rule is the mean value theorem, f(v) - f(limit) = (v - limit) f'(something between them). */
#include "integrate/numeric/deviation.h"

enum { MAX_VISITS = 24 };

typedef struct {
    const Growth *values;
    const Tape *tape;
    int visits;
} Search;

/* The value is exactly limit + rest. */
typedef struct {
    double limit;
    Growth rest;
} Deviation;

static bool deviation_of(Deviation *out, Search *search, uint32_t place);

static Zone point(double x) {
    return zone_of_ends((Ends){x, x});
}

static void scale_by(Growth *out, const Growth *a, Zone factor) {
    Growth plain;
    growth_set(&plain, &factor, 0);
    growth_multiply(out, a, &plain);
}

static bool of_arithmetic(Deviation *out, Search *search, const Instruction *instruction) {
    Deviation a, b;
    if (!deviation_of(&a, search, instruction->operands[0]) ||
        !deviation_of(&b, search, instruction->operands[1]))
        return false;
    Ends limit = (instruction->code == CODE_ADD ? ends_add : ends_multiply)((Ends){a.limit, a.limit},
                                                                            (Ends){b.limit, b.limit});
    out->limit = limit.lo;
    if (instruction->code == CODE_ADD) {
        growth_add(&out->rest, &a.rest, &b.rest);
    } else {
        Growth left, right;
        scale_by(&left, &b.rest, point(a.limit));
        growth_multiply(&right, &a.rest, &search->values[instruction->operands[1]]);
        growth_add(&out->rest, &left, &right);
    }
    return limit.lo == limit.hi;
}

static bool of_function(Deviation *out, Search *search, const Instruction *instruction) {
    Deviation a;
    if (!deviation_of(&a, search, instruction->operands[0]))
        return false;
    Zone limit = point(a.limit), between = zone_hull(&limit, &search->values[instruction->operands[0]].range),
         slope;
    between = zone_convex(&between);
    bool is_power = instruction->code == CODE_POWER, at_one = a.limit == 1 && zone_is_off_cut(&between);
    out->limit = 1;
    if (is_power && at_one) {
        Zone power = point((double)instruction->power), lower = zone_power(&between, instruction->power - 1);
        slope = zone_multiply(&power, &lower);
    } else if (!is_power && at_one && instruction->function == FUNCTION_LOG) {
        out->limit = 0;
        slope = zone_power(&between, -1);
    } else if (!is_power && at_one && instruction->function == FUNCTION_SQRT) {
        Zone root = zone_function(FUNCTION_SQRT, 1, &between), twice = zone_add(&root, &root);
        slope = zone_power(&twice, -1);
    } else if (!is_power && a.limit == 0 && instruction->function == FUNCTION_EXP) {
        slope = zone_exp(&between);
    } else if (!is_power && a.limit == 0 && instruction->function == FUNCTION_SIN) {
        out->limit = 0;
        slope = zone_function(FUNCTION_COS, 1, &between);
    } else if (!is_power && a.limit == 0 && instruction->function == FUNCTION_COS) {
        /* To second order: cos(v) - 1 = -v^2 cos(between) / 2. */
        Growth square;
        Zone cosine = zone_function(FUNCTION_COS, 1, &between), half = point(-0.5);
        growth_power(&square, &a.rest, 2);
        scale_by(&out->rest, &square, zone_multiply(&cosine, &half));
        return true;
    } else if (!is_power && a.limit == 0 &&
               (instruction->function == FUNCTION_ERF || instruction->function == FUNCTION_ERFC)) {
        out->limit = instruction->function == FUNCTION_ERFC;
        double least = multiply_down(1.128, exp_down(-ends_square(between.re).hi));
        slope = zone_of_ends(out->limit ? (Ends){-1.129, -least} : (Ends){least, 1.129});
    } else {
        return false;
    }
    scale_by(&out->rest, &a.rest, slope);
    return true;
}

static bool deviation_of(Deviation *out, Search *search, uint32_t place) {
    const Instruction *instruction = &search->tape->items[place];
    const Growth *value = &search->values[place];
    if (++search->visits > MAX_VISITS || !zone_is_bounded(&value->range))
        return false;
    if (value->scaled || value->range.re.lo == value->range.re.hi) {
        Zone zero = point(0);
        out->limit = value->scaled ? 0 : value->range.re.lo;
        if (value->scaled)
            growth_copy(&out->rest, value);
        else
            growth_set(&out->rest, &zero, 0);
        return true;
    }
    if (instruction->code == CODE_ADD || instruction->code == CODE_MULTIPLY)
        return of_arithmetic(out, search, instruction);
    return (instruction->code == CODE_POWER || instruction->code == CODE_APPLY) &&
           of_function(out, search, instruction);
}

void deviation_sharpen(Growth *values, const Tape *tape, uint32_t place) {
    Growth *value = &values[place];
    Deviation deviation;
    if (!deviation_of(&deviation, &(Search){values, tape, 0}, place) || deviation.limit != 0 ||
        !deviation.rest.scaled)
        return;
    deviation.rest.range = zone_meet(&deviation.rest.range, &value->range);
    deviation.rest.rough = value->rough;
    *value = deviation.rest;
}
