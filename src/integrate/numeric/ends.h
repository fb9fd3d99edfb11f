/* Intervals of doubles, rounded outward. An infinite end stands for "unbounded", so 0 times it is 0. */
#ifndef WPC_INTEGRATE_NUMERIC_ENDS_H
#define WPC_INTEGRATE_NUMERIC_ENDS_H

#include <math.h>
#include <stdbool.h>

typedef struct {
    double lo, hi;
} Ends;

#define WHOLE_LINE ((Ends){-INFINITY, INFINITY})

static inline double smaller(double a, double b) {
    return a < b ? a : b;
}

static inline double larger(double a, double b) {
    return a > b ? a : b;
}

/* Upper bounds on one operation. Those that are exact in doubles stay exact. */
double add_up(double a, double b);
double multiply_up(double a, double b);
double exp_up(double x);
double exp_down(double x);
/* For x >= 0. */
double log_up(double x);
double log_down(double x);

static inline double add_down(double a, double b) {
    return -add_up(-a, -b);
}

static inline double multiply_down(double a, double b) {
    return -multiply_up(-a, b);
}

static inline Ends ends_negate(Ends a) {
    return (Ends){-a.hi, -a.lo};
}

static inline Ends ends_add(Ends a, Ends b) {
    return (Ends){add_down(a.lo, b.lo), add_up(a.hi, b.hi)};
}

static inline Ends ends_hull(Ends a, Ends b) {
    return (Ends){smaller(a.lo, b.lo), larger(a.hi, b.hi)};
}

static inline Ends ends_meet(Ends a, Ends b) {
    return (Ends){larger(a.lo, b.lo), smaller(a.hi, b.hi)};
}

static inline Ends ends_abs(Ends a) {
    return (Ends){larger(0, larger(a.lo, -a.hi)), larger(-a.lo, a.hi)};
}

static inline bool ends_are_zero(Ends a) {
    return a.lo == 0 && a.hi == 0;
}

Ends ends_multiply(Ends a, Ends b);
Ends ends_square(Ends a);
/* For a.lo >= 0. */
Ends ends_reciprocal(Ends a);
Ends ends_sqrt(Ends a);
/* sin(a + quarters * pi / 2) */
Ends ends_sine(Ends a, unsigned quarters);

#endif
