/* A grammar whose families of programs aim at the calculator's methods, and whose details are random. */
#include "property/generate.h"

enum { MAX_PHRASES = 32, MAX_DEPTH = 7 };

/* Beyond MAX_DEPTH only the first phrase is used, so it must not be recursive. Repeats raise a phrase's odds.
 */
static const struct {
    const char *symbol;
    const char *phrases[MAX_PHRASES];
} GRAMMAR[] = {
    {"v", {"x", "x", "y", "y", "n"}},
    {"w", {"x", "y"}},
    {"i", {"1", "0", "2", "3", "1", "2", "-1", "4"}},
    {"k", {"1", "1", "2", "3"}},
    {"m", {"3", "4", "5", "6", "8", "12"}},
    {"big", {"20", "50", "100", "1000", "10^5", "10^10"}},
    {"p", {"1/2", "1/2", "1/3", "2/3", "1/4", "3/4", "0.1", "0.9", "2/5", "0.55"}},
    {"low", {"1/3", "1/4", "0.1", "1/5"}},
    {"high", {"2/3", "3/4", "0.9", "4/5"}},
    {"r", {"1/2", "0", "1", "-1", "0.3", "2", "-0.7", "3/2", "1/4"}},
    {"s", {"1", "1", "2", "1/2", "3", "1/4", "3/2"}},
    {"rel", {"<", "<=", ">", ">=", "=", "!="}},
    {"order", {"<", "<=", ">", ">="}},
    {"pm", {"+", "-"}},

    /* Discrete state */
    {"count",
     {"Bernoulli($p)", "Bernoulli($p)", "UniformInt(0, $k)", "UniformInt(-1, $k)", "Binomial($k, $p)",
      "choose($i, 1/2, $i, 1/3, $i, 1/6)", "[flip($p)] * $i"}},
    {"long",
     {"Geometric($p)", "Poisson($s)", "Binomial($m, $p)", "UniformInt(1, $m)", "Poisson($v)",
      "Binomial($v, $p)", "UniformInt($v, $m)", "Geometric(1/(1 + abs($v)))"}},
    {"int",
     {"$i", "$v", "$v + $k", "$v - $k", "$v $pm $v", "$v + $count", "$v - $count", "$count", "$count",
      "$k - $v", "min($v, $i)", "max($v - $k, 0)", "abs($v - $v)", "($v + $i) % $m", "$v % 2", "floor($v/2)",
      "ite($test, $v, $i)", "[$test]"}},
    {"ratio",
     {"$v * $v", "$v/$v", "1/($v - $i)", "$v^2", "$v/2", "$v % $v", "ceil($v/3)", "$v^$i", "(-1)^$v", "2^$v",
      "$long", "$long", "sqrt($v)", "log($v)"}},
    {"test",
     {"$v $rel $i", "$v $rel $i", "$v $rel $v", "$v $pm $v $rel $i", "$v % 2 = 0", "$i < $v <= $m",
      "$v $rel $i && $v $rel $v", "$v $rel $i || $v $rel $i", "!($v $rel $v + $i)", "$v in [0, $k)",
      "2*$v $rel $i"}},
    {"guard",
     {"$test", "$test", "$test", "flip($p)", "$test && flip($p)", "flip(1/(1 + abs($v)))", "$count $rel $v"}},
    {"weight",
     {"$p", "$p", "$p", "1/(1 + abs($v))", "$v/$m", "1 - [$test]/2", "($v + 1)/($v + 2)", "1", "1/$v",
      "$count/2 + 1/2"}},
    {"effect",
     {"score($weight);", "score($weight);", "observe($guard);", "observe($test || flip($high));", "tick($k);",
      "tick($v);", "if (flip($low)) diverge;", "if ($test && flip($low)) diverge;", "skip;"}},
    {"extra", {"", "", "", "", "", "$effect", "score($high);", "tick(1);", "observe(flip($high));"}},
    {"step",
     {"$v := $int;", "$v := $int;", "$v := $int;", "$effect", "if ($guard) { $steps }",
      "if ($guard) { $step } else { $step }", "{ $step } [$p] { $step }", "{ $step } [$p] { $steps }",
      "{ $step } [$v/$k] { $step }"}},
    {"steps", {"$step", "$step $step"}},
    {"plain",
     {"$step", "$step", "$step", "$v := $ratio;", "for z in 1..$k { $step }",
      "for z in [$i, $i] { $v += z; }"}},
    {"loop",
     {"while (flip($p)) { $steps }", "while (flip($p)) { $steps }", "while ($guard) { $steps }",
      "while ($test && flip($high)) { $steps }", "while (x > 0) { y := $int; { x -= 1 } [$high] { $extra } }",
      "while ($test) { { $steps } [$p] { x := $i; y := $i; n := $i; } }", "while (flip($low)) { $step $loop }",
      "for z in 1..min($v, 4) { $step }"}},
    {"demon", {"{ $step } [] { $step }", "{ $steps } [] { { $step } [$p] { $step } }"}},
    {"tally",
     {"n += 1;", "n += 1;", "n += 1; tick(1);", "", "tick(1);", "n += $count;", "n += x;", "y += 1; n += y;",
      "n := 1 - n;"}},
    {"drift",
     {"{ x -= 1 } [$high] { x += 1 }", "{ x -= $k } [$high] { x += 1 }", "x += UniformInt(-3, 1);",
      "if (flip($p)) x -= 1;", "x -= 1 + Bernoulli($p);", "{ x := 0 } [$p] { x += $k }"}},
    {"move",
     {"{ x -= 1 } [$p] { x += 1 }", "{ x -= 1 } [$p] { x += 1 }", "{ x -= $k } [$p] { x += $k }",
      "x += UniformInt(-$k, $k);", "{ x -= 1 } [1/(2 + abs(x))] { x += 1 }",
      "x += choose(-1, 1/2, 0, 1/4, 2, 1/4);"}},
    {"rate",
     {"1/(x + $k)^2", "1/(x + $k)", "$k/(x + 3)", "1/((x + 1) * (x + 2))", "1/(x + 1)^3", "x/(2*x + $k)",
      "1/2^x"}},
    {"start",
     {"", "x := $k;", "x := $k; n := 0;", "n := 0; y := 0; x := $k;", "x := $i; y := $i; n := 0;",
      "y := $i; n := 0; x := UniformInt(0, $k);"}},
    {"finish", {"", "", "", "$effect", "$step"}},

    /* Continuous state */
    {"flat", {"U", "U", "Uniform(-1, $s)", "Uniform(0, $s)"}},
    {"bell", {"Gaussian($r, $s)", "Normal($r, $s)"}},
    {"draw",
     {"$flat", "$flat", "$flat", "$bell", "$bell", "Exponential($s)", "Laplace($r, $s)", "Beta($s, $s)",
      "Beta($k, $k)", "Gamma($s, $s)", "Gaussian_inv_cdf($r, $s, U)"}},
    {"nested",
     {"Normal($w, $s)", "Gaussian($r, $w)", "Uniform(0, $w)", "Uniform($w, $w + $s)",
      "Exponential(1 + abs($w))", "Bernoulli($w)", "Laplace($w, $s)", "Poisson(min(abs($w), 3))",
      "Normal(0, 1 + abs($w))", "Gamma(2, 1 + $w^2)", "Binomial($k, $w)"}},
    {"linear", {"$w", "$w", "x $pm y", "$r * $w + $r", "x + $r * y", "$w + n"}},
    {"curve",
     {"$w^2", "x * y", "abs($linear)", "min($w, $r)", "max(x, y)", "sqrt($w)", "sin($linear)", "cos($k * $w)",
      "exp(-abs($w))", "log(1 + abs($w))", "floor($k * $w)", "$w % 1", "erf($w)", "1/(1 + $w^2)",
      "ite($side, $w, $r)"}},
    {"side",
     {"$w $order $r", "$linear $order $r", "x $order y", "x $rel y", "$curve $order $r", "x^2 + y^2 $order $s",
      "$r < $w <= 2", "$w $rel 0", "$w $order $r && $linear $order $r"}},
    {"likely",
     {"softeq($linear, $r)", "Normal_pdf($linear, 1, $r)", "Gaussian_pdf($r, $s, $w)", "$w", "1/(1 + $w^2)",
      "exp(-abs($linear))", "1/(1 + exp($linear))", "Gaussian_cdf($r, $s, $w)", "$p", "1 - $w",
      "Laplace_pdf($w, 1, $r)", "Exponential_pdf(1, $w)", "Gamma_cdf($s, $s, $w)", "Beta_pdf($k, $k, $w)/3",
      "Uniform_pdf($r, 3, $w)"}},
    {"flow",
     {"$w := $linear;", "$w := $curve;", "$w := $nested;", "$w += $draw;", "score($likely);", "score($likely);",
      "observe($side);", "if ($side) { $flow }", "if ($side) { $flow } else { $flow }",
      "{ $flow } [$p] { $flow }", "n := $count;", "if ($side && flip($p)) diverge;", "tick($w);",
      "{ $flow } [$w] { $flow }"}},
    {"singular",
     {"1/$w", "log($w)", "1/sqrt($w)", "$w^(-$p)", "x/y", "exp($w)", "exp($w^2/$m)", "abs($w)^$r", "$w/$w"}},
    {"gain",
     {"U", "U", "Uniform(0, $s)", "Exponential($s)", "Uniform(-1/2, 2)", "Gaussian(1, $s)", "Beta(2, $k)"}},
    {"rest", {"", "", "", "score($likely);", "observe($side);"}},
    {"data", {"$r", "$r, $r", "$r, $r, $r, $r"}},

    /* Expressions at the edges of their domains, and statements that spoil what a method may expect */
    {"any",
     {"$v",
      "$v",
      "$v",
      "$i",
      "$r",
      "($any $pm $any)",
      "($any $pm $any)",
      "$any * $any",
      "$any * $any",
      "$any/($any)",
      "($any)^$i",
      "($v)^($any)",
      "($any)^$r",
      "($any % ($any))",
      "abs($any)",
      "min($any, $any)",
      "max($any, $any)",
      "floor($any)",
      "ceil($any)",
      "sqrt($any)",
      "log($any)",
      "exp($v * $r)",
      "[$any $rel $any]",
      "(-$any)",
      "ite($v $rel $any, $any, $any)",
      "log(exp($v))",
      "exp(log($any))",
      "sqrt($v^2)",
      "factorial($v)",
      "($v - $i)"}},
    {"spoiler",
     {"$step",
      "$step",
      "$effect",
      "if ($test) $v := $i;",
      "if (x = $m) diverge;",
      "if (n = $m) { $step }",
      "if (x > $big) { $step }",
      "observe(n != $m);",
      "score(1/(1 + abs(n)));",
      "x := max(x, $i);",
      "x := min(x, $m);",
      "$v := -$v;",
      "z := x; x := y; y := z;",
      "if (flip(1/1000)) $v := $big;",
      "n -= 1;",
      "y += x;",
      "x += $r;",
      "if (flip($low)) x := $flat;",
      "$demon",
      "while (flip($low)) { $step }"}},

    /* Postexpectations within [0, 1], nonnegative ones, and the others */
    {"unit",
     {"1", "[$test]", "[$test]", "[$v = $i]", "[$test] * $p", "1/(1 + $v^2)", "1/2^abs($v)",
      "min(1, abs($v)/$m)"}},
    {"positive",
     {"abs($v)", "$v^2", "max($v, 0)", "max(n, 0)", "[$test] * $m", "(x - y)^2", "[x >= 0] * (x + $k)"}},
    {"signed", {"$v", "$v", "n", "x $pm y", "$v * $v", "$i * $v + $i", "[$test] - 1/2", "$v^3"}},
    {"realunit",
     {"1", "[$side]", "[$side]", "[$w $order $r]", "[n $rel $k]", "exp(-$w^2)", "1/(1 + $w^2)",
      "max(0, min(1, $linear))"}},
    {"realpositive", {"$w^2", "abs($linear)", "max($w, 0)", "max(n, 0)", "[$side] * $w^2", "(x - y)^2"}},
    {"realsigned", {"$w", "$w", "n", "$linear", "$curve", "x * y"}},
    /* What precedes the postexpectation in a guessed bound or invariant */
    {"hint",
     {"", "$p * ", "$s + ", "[$test] * $s + ", "abs($v) * $s + ", "[x > 0] * $m * x + ", "0 * ", "1 + 0 * ",
      "$p + 0 * ", "$p^abs(x) + 0 * ", "[$test] * inf + ", "-$s + ", "[x > 0] * 2^x + ", "$i * $v + "}},
    {"growing", {"2^$v", "(3/2)^$v", "exp($v/$m)", "(9/10)^$v", "[$test] * inf"}},
};

typedef enum { DISCRETE, CONTINUOUS } Domain;
typedef enum { ANY_TAILS, LIGHT_TAILS } Tails;

static const struct {
    const char *name;
    unsigned odds;
    Domain domain;
    Tails tails;
    const char *pattern;
} FAMILIES[] = {
    {"straight", 12, DISCRETE, ANY_TAILS, "$start $plain $plain $plain $plain"},
    {"counts", 5, DISCRETE, ANY_TAILS, "$start x := $long; $finish y := $long; $finish"},
    {"counting loop", 2, DISCRETE, ANY_TAILS,
     "$start while ($test && flip($high)) { $w := $long; $tally $extra }"},
    {"algebra", 8, DISCRETE, ANY_TAILS, "$v := $any; if ($any $rel $any) $v := $any; $finish"},
    {"integrand", 4, CONTINUOUS, ANY_TAILS, "x := $draw; y := $any; $rest"},
    {"loop", 14, DISCRETE, ANY_TAILS, "$start $finish $loop $finish"},
    {"two loops", 4, DISCRETE, ANY_TAILS, "$start $loop $finish $loop"},
    {"demonic", 3, DISCRETE, ANY_TAILS, "$start $plain $demon $plain $finish"},
    {"demonic loop", 2, DISCRETE, ANY_TAILS, "$start while (flip($p)) { $demon $extra } $finish"},
    {"demonic walk", 2, DISCRETE, ANY_TAILS,
     "$start while (0 < x < $m) { { $move } [] { $move } $tally $extra }"},
    {"bounded walk", 4, DISCRETE, ANY_TAILS, "$start while (0 < x && x < $m) { $move $tally $extra } $finish"},
    {"walk", 6, DISCRETE, ANY_TAILS, "$start while (x > 0) { $tally $move $extra } $finish"},
    {"drifting walk", 5, DISCRETE, LIGHT_TAILS, "$start while (x > 0) { $drift n += 1; $extra }"},
    {"two counters", 2, DISCRETE, LIGHT_TAILS,
     "$start while (x < $m && y < $m) { { x += $k } [$p] { y += 1 } n += 1; $extra }"},
    {"long counter", 2, DISCRETE, ANY_TAILS,
     "x := 0; y := 0; while (x < $big && y < $m) { { x += 1; y := 0 } [$high] { y += 1 } $tally }"},
    {"series", 3, DISCRETE, ANY_TAILS,
     "y := 0; x := $k; while (y = 0) { x += 1; if (flip($rate)) { y := 1; $extra } $extra }"},
    {"fading", 1, DISCRETE, ANY_TAILS, "x := $k; while ($test || flip($high)) { x += 1; score(1 - $rate); }"},
    {"growth", 2, DISCRETE, ANY_TAILS, "$start while (flip($p)) { x := $k * x + $i; $tally $extra }"},
    {"one draw", 10, CONTINUOUS, LIGHT_TAILS, "y := $r; x := $draw; $flow $flow"},
    {"two draws", 7, CONTINUOUS, LIGHT_TAILS, "x := $draw; y := $draw; $flow $rest"},
    {"singular", 3, CONTINUOUS, ANY_TAILS, "x := $draw; y := $flat; $w := $singular; $rest"},
    {"polytope", 3, CONTINUOUS, LIGHT_TAILS,
     "x := $flat; y := $flat; if ($linear $order $r) x += $flat; observe($linear $order $flat);"},
    {"regression", 2, CONTINUOUS, LIGHT_TAILS,
     "x := $bell; y := $bell; for z in [$data] score(softeq(x * z + y, $r + z));"},
    {"data", 2, CONTINUOUS, LIGHT_TAILS,
     "x := $draw; y := $r; for z in [$data] { y := x - z; score($likely); }"},
    {"chain", 1, CONTINUOUS, LIGHT_TAILS, "x := 0; for z in 1..$m { x := $p * x + $draw; $rest }"},
    {"threshold", 3, CONTINUOUS, LIGHT_TAILS,
     "x := $r; n := 0; while (x <= $s) { x += $gain; n += 1; $extra } $rest"},
    {"random sum", 2, CONTINUOUS, LIGHT_TAILS,
     "x := $r; while (flip($p)) { x := $p * x + $draw; n += 1; $rest } $rest"},
    {"shrinking", 1, CONTINUOUS, LIGHT_TAILS,
     "x := $s; n := 0; while (x > $low) { x := x * U; n += 1; tick(1); } $rest"},
    {"rejection", 1, CONTINUOUS, ANY_TAILS,
     "x := $draw; y := $r; while ($side) { x := $draw; n += 1; $extra } $rest"},
    {"interval walk", 2, CONTINUOUS, ANY_TAILS,
     "x := $p; y := 0; while (0 < x && x < $s) { z := U; { x -= z } [$p] { x += z } y += z; $extra } $rest"},
    {"race", 1, CONTINUOUS, ANY_TAILS,
     "y := $s; x := 0; n := 0; while (x < y) { y += $p; if (flip($p)) x += 2 * $gain; n += 1; } $rest"},
    {"draw then loop", 2, CONTINUOUS, ANY_TAILS,
     "x := $flat; y := 0; n := 0; while (flip(x * $p)) { n += 1; y += x; $extra } $rest"},
};

size_t generate_below(Random *random, size_t limit) {
    return random_bits(random) % limit;
}

static const char *pick(Random *random, const char *symbol, size_t length, int depth) {
    for (size_t i = 0; i < COUNT_OF(GRAMMAR); i++) {
        if (strncmp(GRAMMAR[i].symbol, symbol, length) != 0 || GRAMMAR[i].symbol[length])
            continue;
        size_t count = 1;
        while (depth < MAX_DEPTH && count < MAX_PHRASES && GRAMMAR[i].phrases[count])
            count++;
        return GRAMMAR[i].phrases[generate_below(random, count)];
    }
    return "$"; /* which no program may contain */
}

static void expand(Text *out, Random *random, const char *pattern, int depth) {
    while (*pattern) {
        const size_t literal = strcspn(pattern, "$");
        text_add_bytes(out, pattern, literal);
        pattern += literal;
        if (!*pattern)
            return;
        const size_t length = strspn(++pattern, "abcdefghijklmnopqrstuvwxyz");
        /* Symbols of one letter are never recursive, so they stay random at any depth. */
        expand(out, random, pick(random, pattern, length, length == 1 ? 0 : depth), depth + 1);
        pattern += length;
    }
}

const char *generate_phrase(Arena *arena, Random *random, const char *pattern) {
    Text text = {0};
    expand(&text, random, pattern, 0);
    const char *phrase = arena_string(arena, text_string(&text), text.length);
    text_clear(&text);
    return phrase;
}

static size_t pick_family(Random *random) {
    size_t total = 0;
    for (size_t i = 0; i < COUNT_OF(FAMILIES); i++)
        total += FAMILIES[i].odds;
    size_t family = 0;
    for (size_t ticket = generate_below(random, total); ticket >= FAMILIES[family].odds; family++)
        ticket -= FAMILIES[family].odds;
    return family;
}

static void pick_question(Subject *subject, Arena *arena, Random *random, Domain domain) {
    static const Quantity quantities[] = {QUANTITY_WP,  QUANTITY_WP,  QUANTITY_WP,
                                          QUANTITY_WLP, QUANTITY_CWP, QUANTITY_ERT};
    static const char *const posts[][3] = {{"$unit", "$positive", "$signed"},
                                           {"$realunit", "$realpositive", "$realsigned"}};
    subject->quantity = quantities[generate_below(random, COUNT_OF(quantities))];
    const bool demonic = strstr(subject->program, "[]") != NULL;
    if ((subject->quantity == QUANTITY_ERT && !strstr(subject->program, "tick")) ||
        (subject->quantity == QUANTITY_CWP && demonic))
        subject->quantity = QUANTITY_WP;
    const bool bounded = subject->quantity == QUANTITY_WLP || generate_below(random, 2);
    const bool may_be_signed = !demonic && subject->quantity != QUANTITY_ERT;
    subject->range = bounded                                      ? POST_UNIT
                     : may_be_signed && generate_below(random, 2) ? POST_SIGNED
                                                                  : POST_NONNEGATIVE;
    const bool grows = subject->range == POST_NONNEGATIVE && generate_below(random, 6) == 0;
    subject->light_tails = subject->light_tails && !grows;
    subject->post = generate_phrase(arena, random, grows ? "$growing" : posts[domain][subject->range]);
    if (subject->quantity == QUANTITY_ERT && bounded)
        subject->post = "0";
}

/* Appends the pattern with a spoiler after one of its opening braces, or at its end. */
static void spoil(Text *out, Random *random, const char *pattern) {
    const char *brace = strchr(pattern + generate_below(random, strlen(pattern)), '{');
    brace = brace ? brace : strchr(pattern, '{');
    const size_t length = brace ? (size_t)(brace + 1 - pattern) : strlen(pattern);
    text_printf(out, "%.*s $spoiler %s", (int)length, pattern, pattern + length);
}

Subject generate_subject(Arena *arena, uint64_t seed) {
    static const char *const names[] = VARIABLE_NAMES;
    Random random = random_start(seed);
    const size_t family = pick_family(&random);
    Subject subject = {seed, FAMILIES[family].name, .light_tails = FAMILIES[family].tails == LIGHT_TAILS};
    const bool declares = generate_below(&random, 2);
    Text pattern = {0};
    for (size_t i = 0; i < VARIABLE_COUNT; i++) {
        const bool whole = declares || generate_below(&random, 4) > 0;
        subject.start[i] = generate_phrase(arena, &random, whole ? "$i" : "$r");
        if (declares && i + 1 < VARIABLE_COUNT)
            text_printf(&pattern, "%s %s; ", subject.start[i][0] == '-' ? "int" : "nat", names[i]);
    }
    if (generate_below(&random, 3) == 0) {
        spoil(&pattern, &random, FAMILIES[family].pattern);
        subject.light_tails = false;
    } else {
        text_add(&pattern, FAMILIES[family].pattern);
    }
    subject.program = generate_phrase(arena, &random, text_string(&pattern));
    text_clear(&pattern);
    pick_question(&subject, arena, &random, FAMILIES[family].domain);
    return subject;
}
