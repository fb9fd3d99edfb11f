#include "prove/split.h"

#include "term/polynomial.h"
#include "term/range.h"
#include "term/rewrite.h"
#include "term/simplify.h"

/* Appends the nodes outside binders, args first. */
static void outer_nodes(TermList *out, Map *seen, const Term *term) {
    if (!map_add(seen, term->id))
        return;
    for (size_t i = 0; i < term->count && !term_is_binder(term); i++)
        outer_nodes(out, seen, term->args[i]);
    PUSH(*out, term);
}

TermList goal_nodes(const Goal *goal) {
    TermList nodes = {0};
    Map seen = {0};
    outer_nodes(&nodes, &seen, goal->left);
    outer_nodes(&nodes, &seen, goal->right);
    map_clear(&seen);
    return nodes;
}

static bool is_piece(const Term *node) {
    return node->kind == TERM_COMPARE || term_is_function(node, FUNCTION_MIN) ||
           term_is_function(node, FUNCTION_MAX) || term_is_function(node, FUNCTION_ABS);
}

static bool is_linear_node(const Term *node) {
    if (node->kind == TERM_APPLY)
        return is_piece(node) || node->function == FUNCTION_FLOOR ||
               (node->function == FUNCTION_MOD && node->args[1]->kind == TERM_NUMBER);
    slong degree = 0;
    for (size_t i = 0; node->kind == TERM_PRODUCT && i < node->count; i++)
        if (!term_has(node->args[i], TERM_IS_PREDICATE))
            degree += node->powers[i] == 1 ? 1 : 2;
    return degree <= 1 && node->kind != TERM_QUANTILE && !term_is_binder(node);
}

Shape goal_shape(const Goal *goal) {
    TermList nodes = goal_nodes(goal);
    Shape shape = {.is_linear = true};
    for (size_t i = 0; i < nodes.count; i++) {
        shape.pieces += is_piece(nodes.items[i]);
        shape.is_linear &= is_linear_node(nodes.items[i]);
    }
    RELEASE(nodes);
    return shape;
}

/* The smallest piece, which has no piece inside it. Facts cannot speak of what may be infinite. */
static const Term *choose_piece(const Goal *goal) {
    TermList nodes = goal_nodes(goal);
    const Term *best = NULL;
    for (size_t i = 0; i < nodes.count; i++) {
        const Term *node = nodes.items[i];
        if (is_piece(node) && !term_has(node, TERM_MAY_BE_INFINITE) && (!best || node->size < best->size))
            best = node;
    }
    RELEASE(nodes);
    return best;
}

/* Finds a variable that the predicate, if it is an equation, gives as a function of the others. */
static const Term *solved_variable(const Term **value, TermStore *store, const Term *predicate) {
    if (predicate->kind != TERM_COMPARE || predicate->relation != REL_EQUAL)
        return NULL;
    const Term *form = predicate->args[0];
    for (size_t i = 0; i < form->variable_count; i++) {
        const Term *slope, *offset;
        if (term_affine(&slope, &offset, store, form, form->variables[i]) && slope->kind == TERM_NUMBER &&
            slope != store->zero) {
            *value =
                term_divide(store, term_subtract(store, term_number(store, predicate->number), offset), slope);
            return form->variables[i];
        }
    }
    return NULL;
}

void goal_use_equations(Goal *goal, TermStore *store) {
    TermList relations = {0};
    facts_relations(&relations, store, goal->facts);
    for (size_t i = 0; i < relations.count; i++) {
        const Term *value, *variable = solved_variable(&value, store, relations.items[i]);
        if (!variable)
            continue;
        goal->left = term_substitute_one(store, goal->left, variable, value);
        goal->right = term_substitute_one(store, goal->right, variable, value);
        for (size_t k = i + 1; k < relations.count; k++)
            relations.items[k] = term_substitute_one(store, relations.items[k], variable, value);
    }
    RELEASE(relations);
}

static bool is_plainly_false(TermStore *store, const Goal *goal) {
    return goal->left->kind == TERM_NUMBER && goal->right->kind == TERM_NUMBER &&
           term_compare(store, goal->left, goal->relation, goal->right) == store->zero;
}

static void add_case(GoalList *out, TermStore *store, const Goal *goal, const Term *condition,
                     const Term *piece, const Term *value) {
    Goal part = *goal;
    part.facts = facts_assume(store, goal->facts, condition);
    if (!term_failed(condition) && facts_are_impossible(part.facts))
        return;
    part.left = term_failed(condition) ? condition : term_replace(store, goal->left, piece, value);
    part.right = term_replace(store, goal->right, piece, value);

    part.left = term_simplify(store, part.left, part.facts);
    part.right = term_simplify(store, part.right, part.facts);
    /* Then all that is left to show is that the case does not arise. */
    if (is_plainly_false(store, &part) && condition->kind == TERM_COMPARE)
        part = (Goal){condition->args[0], term_number(store, condition->number), condition->relation ^ REL_ANY,
                      goal->facts};
    PUSH(*out, part);
}

bool goal_split(GoalList *out, TermStore *store, const Goal *goal) {
    const Term *piece = choose_piece(goal);
    if (!piece)
        return false;
    const Term *condition = piece, *then = store->one, *otherwise = store->zero;
    if (piece->kind == TERM_APPLY) {
        then = piece->args[0];
        otherwise = piece->function == FUNCTION_ABS ? term_negate(store, then) : piece->args[1];
        condition = term_compare(
            store, then, piece->function == FUNCTION_MIN ? REL_LESS_EQUAL : REL_GREATER_EQUAL, otherwise);
    }
    add_case(out, store, goal, condition, piece, then);
    add_case(out, store, goal, term_not(store, condition), piece, otherwise);
    return true;
}

static bool has_one_sign(TermStore *store, const Term *term, const Facts *facts) {
    const Relation signs = term_signs(store, term, facts);
    return (signs & (signs - 1)) == 0;
}

/* Returns false unless each case does settle the sign, so that splitting comes to an end. */
static bool split_by_sign(GoalList *out, TermStore *store, const Goal *goal, const Term *term) {
    for (Relation sign = REL_LESS; sign <= REL_GREATER; sign <<= 1) {
        const Term *condition = term_compare(store, term, sign, store->zero);
        const Facts *facts = facts_assume(store, goal->facts, condition);
        if (sign != REL_EQUAL && !facts_are_impossible(facts) && !has_one_sign(store, term, facts))
            return false;
        add_case(out, store, goal, condition, term, sign == REL_EQUAL ? store->zero : term);
    }
    return true;
}

bool goal_split_on_sign(GoalList *out, TermStore *store, const Goal *goal) {
    TermList nodes = goal_nodes(goal);
    bool split = false;
    for (size_t i = 0; i < nodes.count && !split; i++) {
        const Term *node = nodes.items[i];
        out->count = 0;
        if ((term_is_function(node, FUNCTION_POW) || term_is_function(node, FUNCTION_LOG)) &&
            !term_has(node, TERM_MAY_BE_INFINITE) && !has_one_sign(store, node->args[0], goal->facts))
            split = split_by_sign(out, store, goal, node->args[0]);
    }
    RELEASE(nodes);
    return split;
}
