#include "integrate/numeric/bound.h"

#include "integrate/numeric/deviation.h"

/* A nested integral is bounded on this many halvings of each cell, and on more while a tail is unbounded. */
enum { NESTED_CUTS = 4, MAX_TAIL_CUTS = 24 };

#define FIRST_CUT 4.0

Box box_of_cell(const Cell *cell) {
    Box box = {.cell = cell};
    memcpy(box.sides, cell->sides, sizeof box.sides);
    return box;
}

bool box_side_is_infinite(const Box *box, size_t side) {
    return isinf(box->sides[side].lo) || isinf(box->sides[side].hi);
}

/* The limits keep the middle and the half-width of every finite side exact. */
bool box_can_split(const Box *box, size_t side) {
    Ends ends = box->sides[side], size = ends_abs(ends);
    if (box_side_is_infinite(box, side))
        return size.lo < (box->cell->discrete[side] ? 0x1p50 : 0x1p400);
    return box->cell->discrete[side] ? ends.lo < ends.hi
                                     : ends.hi - ends.lo > larger(0x1p-49 * size.hi, 0x1p-800);
}

void box_split(Box halves[2], const Box *box, size_t side) {
    Ends ends = box->sides[side];
    bool discrete = box->cell->discrete[side], mirrored = isinf(ends.lo);
    if (mirrored)
        ends = ends_negate(ends);
    double cut = isinf(ends.lo)   ? -FIRST_CUT
                 : isinf(ends.hi) ? larger(FIRST_CUT, 2 * ends.lo)
                 : discrete       ? floor((ends.lo + ends.hi) / 2) + 1
                                  : (ends.lo + ends.hi) / 2;
    Ends parts[] = {{ends.lo, cut - discrete}, {cut, ends.hi}};
    for (size_t i = 0; i < 2; i++) {
        halves[i] = *box;
        halves[i].sides[side] = mirrored ? ends_negate(parts[i]) : parts[i];
        halves[i].cuts[side]++;
    }
}

Pass *pass_new(Budget *budget) {
    Pass *pass = NEW(Pass, 1);
    pass->budget = budget;
    return pass;
}

void pass_free(Pass *pass) {
    free(pass->values);
    free(pass);
}

static const Growth *value_of(const Pass *pass, const Tape *tape, uint32_t place) {
    return pass->real && !(tape->items[place].inputs & pass->widened) ? &pass->real->values[place]
                                                                      : &pass->values[place];
}

static const Growth *real_value(const Pass *pass, uint32_t place) {
    return &(pass->real ? pass->real : pass)->values[place];
}

static void set_unknown(Growth *out, InputSet rough) {
    Zone plane = zone_of_rectangle(WHOLE_LINE, WHOLE_LINE);
    growth_set(out, &plane, rough);
}

static void bound_function(Growth *out, const Pass *pass, const Instruction *instruction,
                           const Growth *const *args) {
    Zone zones[MAX_OPERANDS], real[MAX_OPERANDS], range;
    for (size_t i = 0; i < instruction->count; i++) {
        zones[i] = args[i]->range;
        real[i] = real_value(pass, instruction->operands[i])->range;
    }
    if (!zone_continuation(pass->real ? &range : NULL, instruction->function, instruction->count, zones,
                           real)) {
        out->rough = instruction->inputs;
        if (pass->real) {
            set_unknown(out, instruction->inputs);
            return;
        }
    }
    if (!pass->real)
        range = zone_function(instruction->function, instruction->count, zones);
    /* Of a continuation, only an exponential is followed into the tails. */
    if (!pass->real || instruction->function == FUNCTION_EXP ||
        (instruction->function == FUNCTION_POW && zone_is_off_cut(&zones[0])))
        growth_function(out, instruction->function, args, &range);
    else
        growth_set(out, &range, out->rough);
}

static void bound_comparison(Growth *out, const Pass *pass, const Instruction *instruction) {
    const Growth *arg = real_value(pass, instruction->operands[0]);
    Relation signs = zone_signs(&arg->range) & (arg->scaled ? zone_signs(&arg->factor) : REL_ANY);
    Ends truth = {signs != REL_NONE && (signs & ~instruction->relation) == 0,
                  signs == REL_NONE || (signs & instruction->relation) != 0};
    Zone zone = zone_of_ends(truth);
    growth_set(out, &zone, truth.lo < truth.hi ? instruction->inputs : 0);
}

static void bound_selection(Growth *out, const Growth *const *args) {
    Relation signs = zone_signs(&args[0]->range);
    if (signs == REL_EQUAL || signs == REL_GREATER)
        growth_copy(out, args[signs == REL_EQUAL ? 2 : 1]);
    else
        growth_hull(out, args[1], args[2]);
}

static void bound_nested(Growth *out, const Pass *pass, const Instruction *instruction, size_t outer);

static void bound_instruction(Growth *out, const Pass *pass, const Cell *cell, const Instruction *instruction) {
    const Growth *args[MAX_OPERANDS] = {0};
    out->rough = 0;
    for (size_t i = 0; i < instruction->count; i++) {
        args[i] = value_of(pass, &cell->tape, instruction->operands[i]);
        out->rough |= args[i]->rough;
    }
    switch (instruction->code) {
    case CODE_CONSTANT: growth_set(out, &instruction->zone, instruction->inputs); break;
    case CODE_INPUT: growth_copy(out, &pass->inputs[instruction->input]); break;
    case CODE_ADD: growth_add(out, args[0], args[1]); break;
    case CODE_MULTIPLY: growth_multiply(out, args[0], args[1]); break;
    case CODE_POWER:
        growth_power(out, args[0], instruction->power);
        if (instruction->power < 0 && args[0]->range.log.lo == -INFINITY && !zone_is_zero(&args[0]->range) &&
            !(args[0]->scaled && args[0]->factor.log.lo > -INFINITY && pass->real))
            out->rough = instruction->inputs;
        break;
    case CODE_APPLY: bound_function(out, pass, instruction, args); break;
    case CODE_COMPARE: bound_comparison(out, pass, instruction); break;
    case CODE_SELECT: bound_selection(out, args); break;
    case CODE_EITHER:
        growth_copy(out, args[0]);
        out->range = args[1]->rough ? out->range : zone_meet(&out->range, &args[1]->range);
        break;
    case CODE_INTEGRAL: bound_nested(out, pass, instruction, cell->first + cell->count); break;
    }
    if (zone_is_zero(&out->range))
        out->rough = 0;
}

static const Growth *run(Pass *pass, const Cell *cell) {
    const Tape *tape = &cell->tape;
    if (pass->capacity < tape->count) {
        pass->capacity = tape->count;
        pass->values = memory_resize(pass->values, pass->capacity, sizeof *pass->values);
    }
    InputSet open = 0;
    for (size_t i = 0; !pass->real && i < cell->first + cell->count; i++)
        open |= pass->inputs[i].scaled;
    for (uint32_t i = 0; i < tape->count; i++) {
        Growth *value = &pass->values[i];
        if (!pass->real || tape->items[i].inputs & pass->widened)
            bound_instruction(value, pass, cell, &tape->items[i]);
        if (tape->items[i].inputs & open && !value->scaled && value->range.log.lo == -INFINITY)
            deviation_sharpen(pass->values, tape, i);
    }
    return value_of(pass, tape, (uint32_t)tape->count - 1);
}

const Growth *pass_real(Pass *pass, const Box *box, unsigned singular) {
    const Cell *cell = box->cell;
    for (size_t i = 0; i < cell->count; i++) {
        Ends side = box->sides[i];
        Growth *input = &pass->inputs[cell->first + i];
        if (singular >> i & 1) {
            growth_set_end(input, cell->first + i, side.hi, -1);
        } else if (box_side_is_infinite(box, i) && ends_abs(side).lo > 0) {
            growth_set_end(input, cell->first + i, isinf(side.hi) ? side.lo : side.hi, 1);
        } else {
            Zone zone = zone_of_ends(side);
            growth_set(input, &zone, 0);
        }
    }
    pass->real = NULL;
    return run(pass, cell);
}

/* The inputs of enclosing integrals that are widened must be set already. */
static const Growth *run_widened(Pass *pass, const Pass *real, const Cell *cell, InputSet widened) {
    for (size_t i = 0; i < cell->first + cell->count; i++)
        if (!(widened >> i & 1))
            growth_copy(&pass->inputs[i], &real->inputs[i]);
    pass->real = real;
    pass->widened = widened;
    return run(pass, cell);
}

const Growth *pass_complex(Pass *pass, const Pass *real, const Cell *cell, size_t side, const Zone *around) {
    growth_set(&pass->inputs[cell->first + side], around, 0);
    return run_widened(pass, real, cell, (InputSet)1 << (cell->first + side));
}

static void integrate_over(Growth *out, const Growth *integrand, const Box *box) {
    growth_copy(out, integrand);
    for (size_t i = 0; i < box->cell->count; i++)
        growth_integrate(out, box->cell->first + i, box->sides[i], box->cell->discrete[i]);
}

/* The sides that start at 0 and in which the integrand is rough. */
static unsigned singular_sides(const Box *box, InputSet rough) {
    unsigned singular = 0;
    for (size_t i = 0; i < box->cell->count; i++)
        if (rough >> (box->cell->first + i) & 1 && box->sides[i].lo == 0 && !box->cell->discrete[i] &&
            !box_side_is_infinite(box, i))
            singular |= 1U << i;
    return singular;
}

void pass_integral(Growth *out, Pass *pass, const Box *box) {
    integrate_over(out, pass_real(pass, box, 0), box);
    unsigned singular = singular_sides(box, out->rough);
    if (!singular)
        return;
    Growth plain;
    growth_copy(&plain, out);
    integrate_over(out, pass_real(pass, box, singular), box);
    out->range = zone_meet(&out->range, &plain.range);
    out->rough = plain.rough;
}

typedef struct {
    Pass *real, *widened; /* the second is NULL in a real pass */
    InputSet inputs;      /* those that are widened */
    Growth total;
} Nested;

static size_t least_cut_side(const Box *box, bool only_infinite) {
    size_t best = MAX_DIMENSIONS;
    for (size_t i = 0; i < box->cell->count; i++)
        if (box_can_split(box, i) && (!only_infinite || box_side_is_infinite(box, i)) &&
            (best == MAX_DIMENSIONS || box->cuts[i] < box->cuts[best]))
            best = i;
    return best;
}

/* The integral of an integrand that is analytic in an outer input, and bounded as shown here, is analytic too.
 */
static void nested_add(Nested *nested, const Box *box, int cuts) {
    Growth part, sum;
    size_t side = cuts > 0 ? least_cut_side(box, false) : MAX_DIMENSIONS;
    if (side == MAX_DIMENSIONS) {
        if (budget_spent(nested->real->budget)) {
            Zone line = zone_of_ends(WHOLE_LINE);
            growth_set(&part, &line, ~(InputSet)0);
        } else if (nested->widened) {
            pass_real(nested->real, box, 0);
            integrate_over(&part, run_widened(nested->widened, nested->real, box->cell, nested->inputs), box);
        } else {
            pass_integral(&part, nested->real, box);
        }
        if (!zone_is_bounded(&part.range) && !part.scaled && cuts > -MAX_TAIL_CUTS && box->cell->count == 1 &&
            zone_is_bounded(&nested->total.range))
            side = least_cut_side(box, true);
    }
    if (side < MAX_DIMENSIONS) {
        Box halves[2];
        box_split(halves, box, side);
        nested_add(nested, &halves[0], cuts - 1);
        nested_add(nested, &halves[1], cuts - 1);
        return;
    }
    growth_add(&sum, &nested->total, &part);
    sum.rough = nested->total.rough | part.rough;
    growth_copy(&nested->total, &sum);
}

static Pass *pass_inside(const Pass *pass, size_t outer) {
    Pass *inner = pass_new(pass->budget);
    inner->depth = pass->depth + 1;
    for (size_t i = 0; i < outer; i++)
        growth_copy(&inner->inputs[i], &pass->inputs[i]);
    return inner;
}

static void bound_nested(Growth *out, const Pass *pass, const Instruction *instruction, size_t outer) {
    Nested nested = {pass_inside(pass->real ? pass->real : pass, outer),
                     pass->real ? pass_inside(pass, outer) : NULL,
                     pass->widened,
                     {.scaled = 0}};
    nested.total.range = zone_of_ends((Ends){0, 0});
    for (size_t i = 0; i < instruction->integral->cells.count; i++) {
        Box box = box_of_cell(&instruction->integral->cells.items[i]);
        nested_add(&nested, &box, pass->depth ? 1 : NESTED_CUTS);
    }
    growth_copy(out, &nested.total);
    out->rough &= instruction->inputs;
    if (!pass->real) {
        out->range = zone_meet(&out->range, &instruction->zone);
        if (zone_is_bounded(&out->range))
            out->scaled = 0;
    } else if (!zone_is_bounded(&out->range)) {
        set_unknown(out, instruction->inputs);
    }
    pass_free(nested.real);
    if (nested.widened)
        pass_free(nested.widened);
}
