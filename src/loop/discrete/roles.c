#include "loop/discrete/reduce.h"
#include "loop/discrete/skeleton.h"
#include "term/rewrite.h"

static bool add_variables(Map *set, const Term *term) {
    bool changed = false;
    for (size_t i = 0; i < term->variable_count; i++)
        changed |= map_add(set, term->variables[i]->id);
    return changed;
}

bool roles_steers(const Roles *roles, size_t equation, size_t slot) {
    return map_get(&roles->steering[equation], roles->model->equations[equation].parameters[slot]->id, NULL);
}

static void propagate(Roles *roles) {
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = roles->model->count; i-- > 0;)
            for (size_t k = 0; k < roles->nodes[i].count; k++) {
                const Term *node = roles->nodes[i].items[k];
                for (size_t slot = 0; node->kind == TERM_CALL && slot < node->count; slot++)
                    if (node->args[slot]->variable_count && roles_steers(roles, node->callee, slot))
                        changed |= add_variables(&roles->steering[i], node->args[slot]);
            }
    }
}

void roles_init(Roles *roles, const Model *model) {
    *roles = (Roles){model, NEW(TermList, model->count), NEW(Map, model->count), false};
    for (size_t i = 0; i < model->count; i++) {
        term_nodes(&roles->nodes[i], model->equations[i].body, TERM_HAS_CALL);
        for (size_t k = 0; k < roles->nodes[i].count; k++) {
            const Term *node = roles->nodes[i].items[k];
            roles->is_demonic |= node->kind == TERM_APPLY;
            for (size_t j = 0; node->kind != TERM_CALL && j < node->count; j++)
                if (!skeleton_is_branch(node, j))
                    add_variables(&roles->steering[i], node->args[j]);
        }
    }
    propagate(roles);
}

void roles_clear(Roles *roles) {
    for (size_t i = 0; i < roles->model->count; i++) {
        RELEASE(roles->nodes[i]);
        map_clear(&roles->steering[i]);
    }
    free(roles->nodes);
    free(roles->steering);
}

void roles_add(Roles *roles, size_t equation, const Term *term) {
    if (add_variables(&roles->steering[equation], term))
        propagate(roles);
}
