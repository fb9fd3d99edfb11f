/* The last side is run through in rows. Between rows only the instructions whose inputs have changed are
 * repeated. */
#include "integrate/numeric/tensor.h"

#include "integrate/numeric/cubature.h"
#include "integrate/numeric/lanes.h"
#include "term/range.h"

enum { DOUBLE_PRECISION = 64, POLL_INTERVAL = 256, MAX_INTEGER_BITS = 4096 };

typedef struct {
    const Setting *setting;
    const Cell *cell;
    slong precision;
    const size_t *orders;
    arb_ptr nodes[MAX_DIMENSIONS], weights[MAX_DIMENSIONS];
    arb_ptr point; /* every input */
    bool started;
    InputSet changed;
    /* The values of the instructions, in one of two forms. */
    arb_ptr balls;
    Lanes *rows, *row_weights;
} Grid;

static void through_intervals(arb_t out, const Instruction *instruction, arb_srcptr const *args,
                              slong precision) {
    Interval in[MAX_OPERANDS], result;
    interval_init(&result);
    for (size_t i = 0; i < instruction->count; i++) {
        interval_init(&in[i]);
        interval_set_ball(&in[i], args[i], precision);
    }
    if (instruction->code == CODE_COMPARE) {
        Relation signs = interval_signs(in);
        interval_set_doubles(&result, (signs & ~instruction->relation) == 0,
                             (signs & instruction->relation) != 0);
    } else {
        function_range(&result, instruction->function, in, precision);
    }
    interval_get_ball(out, &result, precision);
    for (size_t i = 0; i < instruction->count; i++)
        interval_clear(&in[i]);
    interval_clear(&result);
}

/* Interval division could not tell that 6 % 3 is 0. */
static bool exact_remainder(arb_t out, const arb_t a, const arb_t b) {
    if (!arb_is_int(a) || !arb_is_int(b) || arb_is_zero(b) ||
        arf_cmpabs_2exp_si(arb_midref(a), MAX_INTEGER_BITS) > 0 ||
        arf_cmpabs_2exp_si(arb_midref(b), MAX_INTEGER_BITS) > 0)
        return false;
    fmpz_t dividend, divisor;
    fmpz_init(dividend);
    fmpz_init(divisor);
    arf_get_fmpz(dividend, arb_midref(a), ARF_RND_DOWN);
    arf_get_fmpz(divisor, arb_midref(b), ARF_RND_DOWN);
    fmpz_fdiv_r(dividend, dividend, divisor);
    arb_set_fmpz(out, dividend);
    fmpz_clear(dividend);
    fmpz_clear(divisor);
    return true;
}

static void ball_function(arb_t out, const Instruction *instruction, arb_srcptr const *args, slong precision) {
    Function function = instruction->function;
    bool positive = arb_is_finite(args[0]) && arb_is_positive(args[0]);
    if (function == FUNCTION_EXP)
        arb_exp(out, args[0], precision);
    else if (function == FUNCTION_SIN || function == FUNCTION_COS)
        (function == FUNCTION_SIN ? arb_sin : arb_cos)(out, args[0], precision);
    else if (function == FUNCTION_ERF || function == FUNCTION_ERFC)
        (function == FUNCTION_ERF ? arb_hypgeom_erf : arb_hypgeom_erfc)(out, args[0], precision);
    else if (positive && (function == FUNCTION_LOG || function == FUNCTION_SQRT))
        (function == FUNCTION_LOG ? arb_log : arb_sqrt)(out, args[0], precision);
    else if (positive && function == FUNCTION_POW)
        arb_pow(out, args[0], args[1], precision);
    else if (positive && function == FUNCTION_FACTORIAL) {
        arb_add_ui(out, args[0], 1, precision);
        arb_gamma(out, out, precision);
    } else if (function != FUNCTION_MOD || !exact_remainder(out, args[0], args[1]))
        through_intervals(out, instruction, args, precision);
}

static void ball_instruction(arb_t out, const Grid *grid, const Instruction *instruction,
                             arb_srcptr const *args) {
    slong precision = grid->precision;
    switch (instruction->code) {
    case CODE_CONSTANT: arb_set(out, instruction->ball); break;
    case CODE_INPUT: arb_set(out, grid->point + instruction->input); break;
    case CODE_ADD: arb_add(out, args[0], args[1], precision); break;
    case CODE_MULTIPLY:
        if (arb_is_zero(args[0]) || arb_is_zero(args[1]))
            arb_zero(out);
        else
            arb_mul(out, args[0], args[1], precision);
        break;
    case CODE_POWER:
        arb_pow_ui(out, args[0], (ulong)labs(instruction->power), precision);
        if (instruction->power < 0 && !arb_is_zero(out))
            arb_inv(out, out, precision);
        break;
    case CODE_APPLY: ball_function(out, instruction, args, precision); break;
    case CODE_COMPARE: through_intervals(out, instruction, args, precision); break;
    case CODE_SELECT:
        if (arb_is_zero(args[0]) || arb_is_nonzero(args[0]))
            arb_set(out, args[arb_is_zero(args[0]) ? 2 : 1]);
        else
            arb_union(out, args[1], args[2], precision);
        break;
    case CODE_EITHER: arb_set(out, args[mag_cmp(arb_radref(args[1]), arb_radref(args[0])) < 0]); break;
    case CODE_INTEGRAL: {
        Setting inner = *grid->setting;
        inner.digits += 1;
        inner.inputs = grid->point;
        cubature_ball(out, &inner, instruction->integral);
        break;
    }
    }
}

static size_t last_side(const Grid *grid) {
    return grid->cell->count - 1;
}

static InputSet last_input(const Grid *grid) {
    return (InputSet)1 << (grid->cell->first + last_side(grid));
}

static void move_to(Grid *grid, size_t side, size_t node) {
    arb_set(grid->point + grid->cell->first + side, grid->nodes[side] + node);
    grid->changed |= (InputSet)1 << (grid->cell->first + side);
}

static bool is_stale(const Grid *grid, const Instruction *instruction) {
    return !grid->started || instruction->inputs & grid->changed;
}

static void row_in_balls(arb_t out, Grid *grid) {
    const Tape *tape = &grid->cell->tape;
    size_t side = last_side(grid);
    arb_zero(out);
    for (size_t node = 0; node < grid->orders[side]; node++) {
        move_to(grid, side, node);
        for (size_t i = 0; i < tape->count; i++) {
            const Instruction *instruction = &tape->items[i];
            arb_srcptr args[MAX_OPERANDS] = {0};
            if (i % POLL_INTERVAL == 0 && budget_spent(grid->setting->budget)) {
                arb_indeterminate(out);
                return;
            }
            for (size_t j = 0; j < instruction->count; j++)
                args[j] = grid->balls + instruction->operands[j];
            if (is_stale(grid, instruction))
                ball_instruction(grid->balls + i, grid, instruction, args);
        }
        grid->started = true;
        grid->changed = 0;
        arb_addmul(out, grid->balls + tape->count - 1, grid->weights[side] + node, grid->precision);
    }
}

static size_t lane_count(const Grid *grid) {
    return (grid->orders[last_side(grid)] + LANE_GROUP - 1) / LANE_GROUP * LANE_GROUP;
}

/* For the instructions that have no form in doubles. */
static void lane_by_lane(Lanes *out, Grid *grid, const Instruction *instruction) {
    size_t side = last_side(grid), count = instruction->inputs & last_input(grid) ? grid->orders[side] : 1;
    arb_ptr operands = grid->balls + MAX_LANES;
    arb_srcptr args[MAX_OPERANDS] = {operands, operands + 1, operands + 2};
    for (size_t lane = 0; lane < count; lane++) {
        arb_set(grid->point + grid->cell->first + side, grid->nodes[side] + lane);
        for (size_t j = 0; j < instruction->count; j++)
            lanes_get(operands + j, &grid->rows[instruction->operands[j]], lane);
        ball_instruction(grid->balls + lane, grid, instruction, args);
    }
    lanes_set(out, lane_count(grid), grid->balls, count);
}

static void lanes_pow(Lanes *out, size_t lanes, const Lanes *base, const Lanes *exponent) {
    Lanes log, product;
    lanes_log(&log, lanes, base);
    lanes_multiply(&product, lanes, &log, exponent);
    lanes_exp(out, lanes, &product);
}

static bool lanes_function(Lanes *out, size_t lanes, Function function, const Lanes *a, const Lanes *b) {
    bool needs_positive = function == FUNCTION_LOG || function == FUNCTION_SQRT || function == FUNCTION_POW;
    if (needs_positive && lanes_sign(a, lanes) <= 0)
        return false;
    switch (function) {
    case FUNCTION_EXP: lanes_exp(out, lanes, a); return true;
    case FUNCTION_SIN:
    case FUNCTION_COS: lanes_sine(out, lanes, a, function == FUNCTION_COS); return true;
    case FUNCTION_ERFC: lanes_erfc(out, lanes, a); return true;
    case FUNCTION_LOG: lanes_log(out, lanes, a); return true;
    case FUNCTION_SQRT: lanes_sqrt(out, lanes, a); return true;
    case FUNCTION_POW: lanes_pow(out, lanes, a, b); return true;
    default: return false;
    }
}

static void lanes_instruction(Lanes *out, size_t lanes, Grid *grid, const Instruction *instruction) {
    const Lanes *a = &grid->rows[instruction->operands[0]], *b = &grid->rows[instruction->operands[1]];
    int sign;
    switch (instruction->code) {
    case CODE_ADD: lanes_add(out, lanes, a, b); return;
    case CODE_MULTIPLY: lanes_multiply(out, lanes, a, b); return;
    case CODE_POWER: lanes_power(out, lanes, a, instruction->power); return;
    case CODE_APPLY:
        if (lanes_function(out, lanes, instruction->function, a, b))
            return;
        break;
    case CODE_COMPARE:
        if ((sign = lanes_sign(a, lanes)) == 0)
            break;
        lanes_set_truth(out, lanes, instruction->relation & (sign > 0 ? REL_GREATER : REL_LESS));
        return;
    case CODE_EITHER: *out = lanes_log_radius(b, lanes) < lanes_log_radius(a, lanes) ? *b : *a; return;
    case CODE_SELECT: /* A condition is 0 or 1, so one that is far below 1 in every lane is 0. */
        if (lanes_sign(a, lanes) == 0 && !lanes_are_small(a, lanes))
            break;
        *out = lanes_sign(a, lanes) ? *b : grid->rows[instruction->operands[2]];
        return;
    default: break;
    }
    lane_by_lane(out, grid, instruction);
}

static void row_in_doubles(arb_t out, Grid *grid) {
    size_t lanes = lane_count(grid);
    const Tape *tape = &grid->cell->tape;
    for (size_t i = 0; i < tape->count; i++) {
        if (i % POLL_INTERVAL == 0 && budget_spent(grid->setting->budget)) {
            arb_indeterminate(out);
            return;
        }
        if (!is_stale(grid, &tape->items[i]))
            continue;
        bool varies = tape->items[i].inputs & last_input(grid);
        lanes_instruction(&grid->rows[i], varies ? lanes : LANE_GROUP, grid, &tape->items[i]);
        if (!varies)
            lanes_spread(&grid->rows[i], lanes);
    }
    grid->started = true;
    grid->changed = 0;
    Lanes weighted;
    lanes_multiply(&weighted, lanes, &grid->rows[tape->count - 1], grid->row_weights);
    lanes_total(out, &weighted, grid->orders[last_side(grid)]);
}

static void sum_from(arb_t out, Grid *grid, size_t side) {
    if (side == last_side(grid)) {
        (grid->rows ? row_in_doubles : row_in_balls)(out, grid);
        return;
    }
    arb_t part;
    arb_init(part);
    arb_zero(out);
    for (size_t node = 0; node < grid->orders[side] && arb_is_finite(out); node++) {
        move_to(grid, side, node);
        sum_from(part, grid, side + 1);
        arb_addmul(out, part, grid->weights[side] + node, grid->precision);
    }
    arb_clear(part);
}

static void place_nodes(Grid *grid, const Box *box, size_t side) {
    size_t order = grid->orders[side];
    Ends ends = box->sides[side];
    arb_ptr nodes = grid->nodes[side], weights = grid->weights[side];
    if (box->cell->discrete[side]) {
        for (size_t i = 0; i < order; i++) {
            arb_set_d(nodes + i, ends.lo + (double)i);
            arb_one(weights + i);
        }
        return;
    }
    GaussRule rule = rules_get(grid->setting->rules, order);
    arb_t half, middle;
    arb_init(half);
    arb_init(middle);
    arb_set_d(half, (ends.hi - ends.lo) / 2);
    arb_set_d(middle, (ends.hi + ends.lo) / 2);
    for (size_t i = 0; i < order; i++) {
        arb_set(nodes + i, middle);
        arb_addmul(nodes + i, rule.nodes + i, half, grid->precision);
        arb_mul(weights + i, rule.weights + i, half, grid->precision);
    }
    arb_clear(half);
    arb_clear(middle);
}

static Grid grid_new(const Setting *setting, const Cell *cell, const size_t *orders, bool in_doubles) {
    Grid grid = {.setting = setting, .cell = cell, .orders = orders, .point = _arb_vec_init(MAX_INPUTS)};
    grid.precision = in_doubles ? DOUBLE_PRECISION : setting->rules->precision;
    grid.balls = _arb_vec_init(in_doubles ? MAX_LANES + MAX_OPERANDS : (slong)cell->tape.count);
    grid.rows = in_doubles ? memory_resize(NULL, cell->tape.count + 1, sizeof *grid.rows) : NULL;
    for (size_t i = 0; i < cell->first; i++)
        arb_set(grid.point + i, setting->inputs + i);
    for (size_t i = 0; i < cell->count; i++) {
        grid.nodes[i] = _arb_vec_init((slong)orders[i]);
        grid.weights[i] = _arb_vec_init((slong)orders[i]);
    }
    return grid;
}

static void grid_clear(Grid *grid) {
    for (size_t i = 0; i < grid->cell->count; i++) {
        _arb_vec_clear(grid->nodes[i], (slong)grid->orders[i]);
        _arb_vec_clear(grid->weights[i], (slong)grid->orders[i]);
    }
    _arb_vec_clear(grid->point, MAX_INPUTS);
    _arb_vec_clear(grid->balls, grid->rows ? MAX_LANES + MAX_OPERANDS : (slong)grid->cell->tape.count);
    free(grid->rows);
}

void tensor_apply(arb_t out, const Setting *setting, const Box *box, const size_t *orders, bool in_doubles) {
    Grid grid = grid_new(setting, box->cell, orders, in_doubles);
    for (size_t i = 0; i < box->cell->count; i++)
        place_nodes(&grid, box, i);
    if (in_doubles) {
        grid.row_weights = &grid.rows[box->cell->tape.count];
        lanes_set(grid.row_weights, lane_count(&grid), grid.weights[last_side(&grid)],
                  orders[last_side(&grid)]);
    }
    sum_from(out, &grid, 0);
    grid_clear(&grid);
}

void tensor_evaluate(arb_t out, const Setting *setting, const Cell *cell, const arb_t x) {
    const size_t order = 1;
    Grid grid = grid_new(setting, cell, &order, false);
    arb_set(grid.nodes[0], x);
    arb_one(grid.weights[0]);
    row_in_balls(out, &grid);
    grid_clear(&grid);
}
