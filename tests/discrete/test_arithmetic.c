/* The shortcuts in machine arithmetic, against exact fractions. */
#include "loop/discrete/field.h"
#include "support/fixture.h"

enum { TRIALS = 20000 };

static void random_fraction(fmpq_t x, flint_rand_t random, slong bits, ulong spread) {
    fmpq_randtest(x, random, 1 + n_randint(random, (ulong)bits));
    (n_randint(random, 2) ? fmpq_mul_2exp
                          : fmpq_div_2exp)(x, x, n_randint(random, 2) ? 0 : n_randint(random, spread));
}

/* Equal values must have equal words, or states would not merge. */
static void assert_value(Value actual, const Term *expected) {
    ck_assert_ptr_eq(value_term(fixture.store, actual), expected);
    ck_assert_uint_eq(value_pack(fixture.store, actual), value_pack(fixture.store, value_of(expected)));
}

START_TEST(values_survive_overflow) {
    TermStore *store = fixture.store;
    const Oracle oracle = {.store = store};
    flint_rand_t random;
    fmpq_t x, y;
    flint_randinit(random);
    fmpq_init(x);
    fmpq_init(y);
    for (int trial = 0; trial < TRIALS / 4; trial++) {
        random_fraction(x, random, 66, 1);
        random_fraction(y, random, 66, 1);
        const Term *a = term_number(store, x), *b = term_number(store, y);
        const slong exponent = trial % 9 - 4;
        assert_value(value_add(store, value_of(a), value_of(b)), term_add(store, a, b));
        assert_value(value_multiply(store, value_of(a), value_of(b)), term_multiply(store, a, b));
        assert_value(value_power(store, value_of(a), exponent), term_power(store, a, exponent));
        assert_value(value_unpack(store, value_pack(store, value_of(a))), a);
        ck_assert_int_eq(oracle_compare(&oracle, value_of(a), REL_LESS, value_of(b)),
                         fmpq_cmp(x, y) < 0 ? TRUTH_TRUE : TRUTH_FALSE);
    }
    fmpq_clear(x);
    fmpq_clear(y);
    flint_randclear(random);
}
END_TEST

static bool end_is_beyond(const arf_t end, const fmpq_t x, int side) {
    if (arf_is_inf(end))
        return arf_sgn(end) == side;
    fmpq_t exact;
    fmpq_init(exact);
    arf_get_fmpq(exact, end);
    const bool beyond = side * fmpq_cmp(exact, x) >= 0;
    fmpq_clear(exact);
    return beyond;
}

static bool contains(const Field *field, const Number *z, const fmpq_t x) {
    Interval range;
    interval_init(&range);
    field->is->get_interval(&range, z);
    const bool inside = end_is_beyond(range.lower, x, -1) && end_is_beyond(range.upper, x, 1);
    interval_clear(&range);
    return inside;
}

/* The exponents reach past both ends of the range of a double. */
START_TEST(enclosures_contain_the_exact_result) {
    const Oracle oracle = {.store = fixture.store};
    Field field = field_of_enclosures(&oracle, _i ? 70 : DOUBLE_PRECISION);
    Number *z = numbers_new(&field, 3), *x = number_at(&field, z, 1), *y = number_at(&field, z, 2);
    fmpq *exact = _fmpq_vec_init(3);
    flint_rand_t random;
    flint_randinit(random);
    bool ok = true;
    for (int trial = 0; trial < TRIALS && ok; trial++) {
        for (size_t i = 0; i < 3; i++) {
            random_fraction(exact + i, random, 56, 1200);
            if (trial % 2)
                fmpq_abs(exact + i, exact + i);
            field.is->set_value(&field, number_at(&field, z, i),
                                value_of(term_number(fixture.store, exact + i)));
        }
        field.is->add_product(&field, z, x, y);
        fmpq_addmul(exact, exact + 1, exact + 2);
        field.is->multiply(&field, x, y);
        fmpq_mul(exact + 1, exact + 1, exact + 2);
        ok = contains(&field, z, exact) && contains(&field, x, exact + 1);
        if (trial % 2 && fmpq_cmp_ui(exact + 2, 1) < 0) {
            field.is->star(&field, y);
            fmpq_sub_si(exact + 2, exact + 2, 1);
            fmpq_neg(exact + 2, exact + 2);
            fmpq_inv(exact + 2, exact + 2);
            ok = ok && contains(&field, y, exact + 2);
        }
    }
    ck_assert(ok);
    flint_randclear(random);
    _fmpq_vec_clear(exact, 3);
    numbers_free(&field, z, 3);
}
END_TEST

int main(void) {
    TCase *tests = fixture_case();
    tcase_add_test(tests, values_survive_overflow);
    tcase_add_loop_test(tests, enclosures_contain_the_exact_result, 0, 2);
    return fixture_run("arithmetic of chains", tests);
}
