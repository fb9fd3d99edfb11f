/* Decimal strings with directed rounding. */
#include "base/interval.h"

#include <math.h>
#include <string.h>

/* Up to this binary exponent a number is converted exactly; beyond it, through a ball. Past the last limit
 * an end is first moved outward, so that the decimal exponent fits a machine word. */
enum { EXACT_EXPONENT = 1 << 16, PLAIN_ZEROS = 20 };
static const slong LARGEST_EXPONENT = WORD_MAX / 8;

static void add_zeros(Text *out, slong count) {
    for (slong i = 0; i < count; i++)
        text_add(out, "0");
}

/* Prints mantissa * 10^exponent. */
static void print_scaled(Text *out, const fmpz_t mantissa, slong exponent) {
    if (fmpz_is_zero(mantissa)) {
        text_add(out, "0");
        return;
    }
    char *all = fmpz_get_str(NULL, 10, mantissa);
    const char *digits = all + (*all == '-');
    slong length = (slong)strlen(digits);
    const slong point = length + exponent;
    while (digits[length - 1] == '0')
        length--;
    text_add(out, *all == '-' ? "-" : "");
    if (point < -PLAIN_ZEROS || point > length + PLAIN_ZEROS) {
        text_printf(out, "%c%s%.*se%ld", digits[0], length > 1 ? "." : "", (int)length - 1, digits + 1,
                    point - 1);
    } else if (point <= 0) {
        text_add(out, "0.");
        add_zeros(out, -point);
        text_add_bytes(out, digits, (size_t)length);
    } else if (point >= length) {
        text_add_bytes(out, digits, (size_t)length);
        add_zeros(out, point - length);
    } else {
        text_printf(out, "%.*s.%.*s", (int)point, digits, (int)(length - point), digits + point);
    }
    flint_free(all);
}

/* Rounding twice in one direction is the same as rounding once. */
static void print_rounded(Text *out, fmpz_t mantissa, slong exponent, slong digits, arf_rnd_t rounding) {
    fmpz_t limit;
    fmpz_init_set_ui(limit, 10);
    fmpz_pow_ui(limit, limit, (ulong)digits);
    for (; fmpz_cmpabs(mantissa, limit) > 0; exponent++)
        (rounding == ARF_RND_FLOOR ? fmpz_fdiv_q_ui : fmpz_cdiv_q_ui)(mantissa, mantissa, 10);
    fmpz_clear(limit);
    print_scaled(out, mantissa, exponent);
}

/* A power of ten that leaves at least `digits` digits of a number of about 2^bits before the point. */
static slong scale_for(slong bits, slong digits) {
    return (slong)floor((double)bits * log10(2) - fabs((double)bits) * 1e-15) - digits - 2;
}

void decimal_print_rational(Text *out, const fmpq_t x, slong digits, arf_rnd_t rounding) {
    const slong exponent =
        scale_for((slong)fmpz_bits(fmpq_numref(x)) - (slong)fmpz_bits(fmpq_denref(x)), digits);
    fmpz_t top, bottom, power;
    fmpz_init_set(top, fmpq_numref(x));
    fmpz_init_set(bottom, fmpq_denref(x));
    fmpz_init_set_ui(power, 10);
    fmpz_pow_ui(power, power, (ulong)labs(exponent));
    fmpz *scaled = exponent < 0 ? top : bottom;
    fmpz_mul(scaled, scaled, power);
    (rounding == ARF_RND_FLOOR ? fmpz_fdiv_q : fmpz_cdiv_q)(top, top, bottom);
    print_rounded(out, top, exponent, digits, rounding);
    fmpz_clear(top);
    fmpz_clear(bottom);
    fmpz_clear(power);
}

static void print_through_ball(Text *out, const arf_t x, slong digits, arf_rnd_t rounding) {
    const slong exponent = scale_for(fmpz_get_si(ARF_EXPREF(x)), digits), precision = 4 * digits + 192;
    arb_t scaled;
    arf_t end;
    fmpz_t mantissa;
    arb_init(scaled);
    arf_init(end);
    fmpz_init_set_si(mantissa, -exponent);
    arb_set_ui(scaled, 10);
    arb_pow_fmpz(scaled, scaled, mantissa, precision);
    arb_mul_arf(scaled, scaled, x, precision);
    (rounding == ARF_RND_FLOOR ? arb_get_lbound_arf : arb_get_ubound_arf)(end, scaled, precision);
    arf_get_fmpz(mantissa, end, rounding);
    print_rounded(out, mantissa, exponent, digits, rounding);
    arb_clear(scaled);
    arf_clear(end);
    fmpz_clear(mantissa);
}

static void print_extreme(Text *out, const arf_t x, slong digits, arf_rnd_t rounding) {
    const bool away = (rounding == ARF_RND_CEIL) == (arf_sgn(x) > 0), large = fmpz_sgn(ARF_EXPREF(x)) > 0;
    if (away == large) {
        text_add(out, !large ? "0" : arf_sgn(x) > 0 ? "inf" : "-inf");
        return;
    }
    arf_t moved;
    arf_init(moved);
    arf_set_si_2exp_si(moved, arf_sgn(x), large ? LARGEST_EXPONENT : -LARGEST_EXPONENT);
    print_through_ball(out, moved, digits, rounding);
    arf_clear(moved);
}

void decimal_print(Text *out, const arf_t x, slong digits, arf_rnd_t rounding) {
    if (arf_is_special(x)) {
        const bool below = arf_is_nan(x) ? rounding == ARF_RND_FLOOR : arf_is_neg_inf(x);
        text_add(out, arf_is_zero(x) ? "0" : below ? "-inf" : "inf");
    } else if (arf_cmpabs_2exp_si(x, LARGEST_EXPONENT) > 0 || arf_cmpabs_2exp_si(x, -LARGEST_EXPONENT) < 0) {
        print_extreme(out, x, digits, rounding);
    } else if (labs(fmpz_get_si(ARF_EXPREF(x))) > EXACT_EXPONENT) {
        print_through_ball(out, x, digits, rounding);
    } else {
        fmpq_t exact;
        fmpq_init(exact);
        arf_get_fmpq(exact, x);
        decimal_print_rational(out, exact, digits, rounding);
        fmpq_clear(exact);
    }
}
