#include "loop/continuous/breaks.h"

#include "loop/continuous/supremum.h"
#include "term/polynomial.h"
#include "term/rewrite.h"

enum { MAX_BREAKS = 1 << 16, BRACKET_BITS = 44 };

static void add_break(Breaks *breaks, const Term *at, int order, size_t stage, int axis) {
    uint64_t key = ((uint64_t)(stage * MAX_AXES + axis) << 32) | at->id;
    if (at->kind == TERM_NUMBER && map_add(&breaks->seen, key))
        PUSH(breaks->found, (Break){at->number, order, stage, axis});
}

/* A root that is not rational is fenced in by a very thin cell. */
static void add_root(Breaks *breaks, size_t index, const Term *term, int order) {
    TermStore *store = breaks->grids->scheme.store;
    const Stage *stage = &breaks->grids->scheme.stages.items[index];
    const Term *slope, *offset;
    if (term->variable_count != 1 || !axes_read(stage, term) ||
        !term_affine(&slope, &offset, store, term, term->variables[0]))
        return;
    int axis = __builtin_ctz(axes_read(stage, term));
    const Term *root = term_negate(store, term_divide(store, offset, slope));
    add_break(breaks, root, order, index, axis);
    Extent extent = term_extent(store, root, NULL);
    if (root->kind == TERM_NUMBER || !extent_is_finite(extent))
        return;
    double unit = ldexp(1, ilogb(fabs(extent.lower) + 1) - BRACKET_BITS);
    add_break(breaks, term_of_double(store, (floor(extent.lower / unit) - 1) * unit), order, index, axis);
    add_break(breaks, term_of_double(store, (ceil(extent.upper / unit) + 1) * unit), order, index, axis);
}

static void add_guards(Breaks *breaks, Map *visited, size_t stage, const Term *term) {
    TermStore *store = breaks->grids->scheme.store;
    if (!term_has(term, TERM_HAS_PIECES) || !map_add(visited, ((uint64_t)stage << 32) | term->id))
        return;
    if (term->kind == TERM_COMPARE)
        add_root(breaks, stage, term_subtract(store, term->args[0], term_number(store, term->number)), 0);
    else if (term_is_function(term, FUNCTION_ABS))
        add_root(breaks, stage, term->args[0], 1);
    else if (term_is_function(term, FUNCTION_MIN) || term_is_function(term, FUNCTION_MAX))
        add_root(breaks, stage, term_subtract(store, term->args[0], term->args[1]), 1);
    for (uint32_t i = 0; i < term->count; i++)
        add_guards(breaks, visited, stage, term->args[i]);
}

static void list_limits(TermList *out, const Band *band) {
    for (int upper = 0; upper < 2; upper++)
        for (size_t i = 0; i < band->limits[upper].count; i++)
            PUSH(*out, band->limits[upper].items[i]);
}

static void add_band(Breaks *breaks, Map *visited, size_t stage, const Band *band) {
    TermList limits = {0};
    list_limits(&limits, band);
    add_guards(breaks, visited, stage, band->guard);
    for (size_t i = 0; i < limits.count; i++)
        for (size_t j = 0; j < i; j++)
            add_root(breaks, stage,
                     term_subtract(breaks->grids->scheme.store, limits.items[i], limits.items[j]), 1);
    RELEASE(limits);
}

void breaks_init(Breaks *breaks, const Grids *grids) {
    *breaks = (Breaks){.grids = grids};
    const Network *network = &grids->network;
    Map visited = {0};
    for (const Node *node = network->nodes.items; node < network->nodes.items + network->expanded; node++) {
        for (size_t a = 0; a < node->arcs.count; a++)
            add_guards(breaks, &visited, node->stage, node->arcs.items[a].factor);
        if (node->exit)
            add_guards(breaks, &visited, node->stage, node->exit);
    }
    for (size_t i = 0; i < network->links.count; i++) {
        const Link *link = network->links.items[i];
        add_guards(breaks, &visited, link->caller, link->arg);
        for (size_t b = 0; link->convolution && b < link->convolution->bands.count; b++)
            add_band(breaks, &visited, link->caller, &link->convolution->bands.items[b]);
    }
    map_clear(&visited);
}

/* A break of the callee at y is one of the caller at (y - offset) / slope. */
typedef struct {
    const Link *link;
    const fmpq *slope, *offset;
} Echo;
typedef VECTOR(Echo) Echoes;

static void list_echoes(Echoes *by_axis, const Grids *grids, const Link *link) {
    if (__builtin_popcount(link->read) != 1)
        return;
    const Term *x = stage_axis(&grids->scheme.stages.items[link->caller], __builtin_ctz(link->read));
    TermList lines = {0};
    if (!link->convolution)
        PUSH(lines, link->arg);
    for (size_t b = 0; link->convolution && b < link->convolution->bands.count; b++)
        list_limits(&lines, &link->convolution->bands.items[b]);
    for (size_t i = 0; i < lines.count; i++) {
        Echo echo = {.link = link};
        if (rational_line(&echo.slope, &echo.offset, lines.items[i], x) && !fmpq_is_zero(echo.slope))
            PUSH(by_axis[link->callee * MAX_AXES + link->axis], echo);
    }
    RELEASE(lines);
}

static void add_echo(Breaks *breaks, size_t *counts, size_t limit, Break source, Echo echo, int order) {
    int axis = __builtin_ctz(echo.link->read);
    const Mesh *mesh = &breaks->grids->meshes[echo.link->caller][axis];
    size_t *count = &counts[echo.link->caller * MAX_AXES + axis], before = breaks->found.count;
    if (*count >= limit || before >= MAX_BREAKS)
        return;
    fmpq_t at;
    fmpq_init(at);
    fmpq_sub(at, source.at, echo.offset);
    fmpq_div(at, at, echo.slope);
    if (mesh_holds(mesh, at))
        add_break(breaks, term_number(breaks->grids->scheme.store, at), order, echo.link->caller, axis);
    *count += breaks->found.count - before;
    fmpq_clear(at);
}

static int compare_breaks(const void *left, const void *right) {
    const Break *a = left, *b = right;
    if (a->stage != b->stage)
        return a->stage < b->stage ? -1 : 1;
    return a->axis != b->axis ? a->axis - b->axis : fmpq_cmp(a->at, b->at);
}

/* A draw smooths a break by one order. Sharper ones go first, because there is a limit to their number. */
void breaks_spread(Breaks *breaks, int orders, size_t limit) {
    const Grids *grids = breaks->grids;
    size_t axes = grids->scheme.stages.count * MAX_AXES, *counts = NEW(size_t, axes);
    Echoes *echoes = NEW(Echoes, axes);
    for (size_t i = 0; i < grids->network.links.count; i++)
        list_echoes(echoes, grids, grids->network.links.items[i]);
    for (int order = 0; order < orders; order++)
        for (size_t i = 0; i < breaks->found.count && !budget_spent(grids->scheme.store->budget); i++) {
            Break source = breaks->found.items[i];
            const Echoes *list = &echoes[source.stage * MAX_AXES + source.axis];
            for (size_t e = 0; e < list->count; e++)
                if (source.order + (list->items[e].link->convolution != NULL) == order)
                    add_echo(breaks, counts, limit, source, list->items[e], order);
        }
    if (breaks->found.count > 0)
        qsort(breaks->found.items, breaks->found.count, sizeof(Break), compare_breaks);
    for (size_t i = 0; i < axes; i++)
        RELEASE(echoes[i]);
    free(echoes);
    free(counts);
}

void breaks_clear(Breaks *breaks) {
    RELEASE(breaks->found);
    map_clear(&breaks->seen);
}
