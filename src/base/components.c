/* Tarjan's algorithm, with its own stack. */
#include "base/components.h"

#include <stdint.h>

void digraph_add_vertex(Digraph *graph) {
    PUSH(graph->ends, graph->targets.count);
}

void digraph_add_edge(Digraph *graph, size_t target) {
    PUSH(graph->targets, target);
    graph->ends.items[graph->ends.count - 1]++;
}

void digraph_clear(Digraph *graph) {
    RELEASE(graph->ends);
    RELEASE(graph->targets);
}

typedef struct {
    size_t vertex, next_edge, height;
    bool on_cycle;
} Visit;

typedef struct {
    const Digraph *graph;
    size_t *ranks; /* 0 before the visit; the least height reached; SIZE_MAX once in a component */
    VECTOR(Visit) path;
    VECTOR(size_t) open;
} Search;

static void enter(Search *search, size_t vertex) {
    PUSH(search->open, vertex);
    search->ranks[vertex] = search->open.count;
    PUSH(search->path,
         (Visit){vertex, vertex == 0 ? 0 : search->graph->ends.items[vertex - 1], search->open.count, false});
}

static void close_component(Components *components, Search *search, Visit root) {
    size_t end = components->starts[components->count];
    while (search->open.count >= root.height) {
        size_t vertex = search->open.items[--search->open.count];
        search->ranks[vertex] = SIZE_MAX;
        components->of_vertex[vertex] = components->count;
        components->members[end++] = vertex;
    }
    components->cyclic[components->count++] = root.on_cycle;
    components->starts[components->count] = end;
}

static void advance(Components *components, Search *search) {
    Visit *visit = &search->path.items[search->path.count - 1];
    size_t *ranks = search->ranks;
    for (; visit->next_edge < search->graph->ends.items[visit->vertex]; visit->next_edge++) {
        size_t target = search->graph->targets.items[visit->next_edge];
        if (ranks[target] == 0) {
            enter(search, target);
            return;
        }
        visit->on_cycle |= ranks[target] != SIZE_MAX;
        if (ranks[target] < ranks[visit->vertex])
            ranks[visit->vertex] = ranks[target];
    }
    search->path.count--;
    if (ranks[visit->vertex] == visit->height)
        close_component(components, search, *visit);
}

void components_init(Components *components, const Digraph *graph) {
    size_t count = graph->ends.count;
    *components =
        (Components){0, NEW(size_t, count), NEW(size_t, count), NEW(size_t, count + 1), NEW(bool, count)};
    Search search = {.graph = graph, .ranks = NEW(size_t, count)};
    for (size_t root = 0; root < count; root++) {
        if (search.ranks[root] == 0)
            enter(&search, root);
        while (search.path.count > 0)
            advance(components, &search);
    }
    free(search.ranks);
    RELEASE(search.path);
    RELEASE(search.open);
}

void components_clear(Components *components) {
    free(components->of_vertex);
    free(components->members);
    free(components->starts);
    free(components->cyclic);
    *components = (Components){0};
}
