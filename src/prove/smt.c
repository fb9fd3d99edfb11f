/* Z3 honours its own timeouts only loosely, and knows nothing of an interrupt or of the memory limit. So all
 * but the briefest searches run on a thread of their own while the caller watches the budget. A search that
 * does not stop when asked is left behind with its context, which it frees when it ends. */
#include "prove/smt.h"

#include "base/method.h"
#include "prove/encode.h"

#include <limits.h>
#include <pthread.h>
#include <time.h>

enum {
    BRIEF_RESOURCES = 30000,    /* in Z3's own units; a few milliseconds */
    MAX_RESOURCES = INT_MAX,    /* ends a search that was left behind */
    MAX_KEPT_FORMULAS = 500000, /* then the context is replaced, to release them */
    SEARCH_STACK = 1 << 28,
    POLL_NANOSECONDS = 2000000
};
static const double PATIENCE_SECONDS = 0.2;

typedef struct {
    Z3_context context;
    Z3_solver solver;
    pthread_mutex_t lock;
    pthread_cond_t finished;
    Z3_lbool answer;
    bool done, abandoned;
} Search;

void smt_clear(Smt *smt) {
    if (smt->context)
        Z3_del_context(smt->context);
    *smt = (Smt){0};
}

static bool smt_start(Smt *smt) {
    if (smt->formulas > MAX_KEPT_FORMULAS)
        smt_clear(smt);
    if (smt->context)
        return true;
    Z3_config config = Z3_mk_config();
    smt->context = Z3_mk_context(config);
    Z3_del_config(config);
    /* Without a handler an error only sets a code. The default one prints and exits. */
    if (smt->context)
        Z3_set_error_handler(smt->context, NULL);
    return smt->context != NULL;
}

static Z3_solver new_solver(Z3_context context, Logic logic) {
    Z3_tactic tactic = logic == LOGIC_REAL ? Z3_mk_tactic(context, "qfnra-nlsat") : NULL;
    if (tactic)
        Z3_tactic_inc_ref(context, tactic);
    Z3_solver solver = tactic ? Z3_mk_solver_from_tactic(context, tactic) : Z3_mk_simple_solver(context);
    Z3_solver_inc_ref(context, solver);
    if (tactic)
        Z3_tactic_dec_ref(context, tactic);
    return solver;
}

static void set_limits(Z3_context context, Z3_solver solver, unsigned resources) {
    Z3_params params = Z3_mk_params(context);
    Z3_params_inc_ref(context, params);
    Z3_params_set_uint(context, params, Z3_mk_string_symbol(context, "rlimit"), resources);
    /* Otherwise Z3 takes over SIGINT while it searches. */
    Z3_params_set_bool(context, params, Z3_mk_string_symbol(context, "ctrl_c"), false);
    Z3_solver_set_params(context, solver, params);
    Z3_params_dec_ref(context, params);
}

static void search_free(Search *search) {
    pthread_mutex_destroy(&search->lock);
    pthread_cond_destroy(&search->finished);
    free(search);
}

static void *run_search(void *argument) {
    Search *search = argument;
    const Z3_lbool answer = Z3_solver_check(search->context, search->solver);
    pthread_mutex_lock(&search->lock);
    search->answer = answer;
    search->done = true;
    const bool abandoned = search->abandoned;
    pthread_cond_signal(&search->finished);
    pthread_mutex_unlock(&search->lock);
    if (abandoned) {
        Z3_solver_dec_ref(search->context, search->solver);
        Z3_del_context(search->context);
        search_free(search);
    }
    return NULL;
}

static void wait_briefly(Search *search) {
    enum { BILLION = 1000000000 };
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + POLL_NANOSECONDS) / BILLION;
    until.tv_nsec = (until.tv_nsec + POLL_NANOSECONDS) % BILLION;
    /* NOLINTNEXTLINE(bugprone-spuriously-wake-up-functions,cert-con36-c,cert-con54-cpp): the caller loops */
    pthread_cond_timedwait(&search->finished, &search->lock, &until);
}

/* Returns false if the search had to be left behind. */
static bool watch(Search *search, Budget *budget) {
    double asked = 0;
    pthread_mutex_lock(&search->lock);
    while (!search->done && !search->abandoned) {
        if (budget_spent(budget)) {
            Z3_solver_interrupt(search->context, search->solver);
            asked = asked > 0 ? asked : clock_seconds();
        }
        wait_briefly(search);
        search->abandoned = !search->done && asked > 0 && clock_seconds() > asked + PATIENCE_SECONDS;
    }
    const bool done = search->done;
    pthread_mutex_unlock(&search->lock);
    return done;
}

/* If the search is left behind, so are the context and the solver. */
static Z3_lbool check_watched(Smt *smt, Z3_solver solver, Budget *budget) {
    set_limits(smt->context, solver, MAX_RESOURCES);
    Search *search = NEW(Search, 1);
    *search = (Search){.context = smt->context, .solver = solver, .answer = Z3_L_UNDEF};
    pthread_mutex_init(&search->lock, NULL);
    pthread_cond_init(&search->finished, NULL);
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SEARCH_STACK);
    const bool started = pthread_create(&thread, &attributes, run_search, search) == 0;
    pthread_attr_destroy(&attributes);
    if (started && !watch(search, budget)) {
        pthread_detach(thread);
        *smt = (Smt){0};
        return Z3_L_UNDEF;
    }
    if (started)
        pthread_join(thread, NULL);
    /* Z3 does not vouch for what it says once it has been interrupted. */
    const Z3_lbool answer = budget_spent(budget) ? Z3_L_UNDEF : search->answer;
    search_free(search);
    return answer;
}

static bool read_model(Witness *out, Encoder *encoder) {
    Z3_model model = Z3_solver_get_model(encoder->context, encoder->solver);
    if (!model)
        return false;
    Z3_model_inc_ref(encoder->context, model);
    out->variables.count = out->values.count = 0;
    bool complete = true;
    for (size_t i = 0; i < encoder->variables.count; i++) {
        const Term *value = encoder_read(encoder, model, encoder->variables.items[i]);
        complete &= !term_failed(value);
        PUSH(out->variables, encoder->variables.items[i]);
        PUSH(out->values, value);
    }
    Z3_model_dec_ref(encoder->context, model);
    return complete;
}

static SmtAnswer solve_once(Smt *smt, TermStore *store, Logic logic, const TermList *predicates,
                            const Facts *facts, Witness *model, bool brief) {
    if (budget_spent(store->budget) || !smt_start(smt))
        return SMT_GAVE_UP;
    Encoder encoder = {.context = smt->context,
                       .solver = new_solver(smt->context, logic),
                       .store = store,
                       .facts = facts,
                       .relaxed = logic == LOGIC_REAL};
    if (brief)
        set_limits(smt->context, encoder.solver, BRIEF_RESOURCES);
    for (size_t i = 0; i < predicates->count; i++)
        encoder_assert(&encoder, predicates->items[i]);
    smt->formulas += encoder.formulas.count;
    Z3_lbool answer = Z3_L_UNDEF;
    if (!encoder.failed)
        answer = brief ? Z3_solver_check(smt->context, encoder.solver)
                       : check_watched(smt, encoder.solver, store->budget);
    if (answer != Z3_L_UNDEF && Z3_get_error_code(smt->context) != Z3_OK)
        answer = Z3_L_UNDEF;
    if (answer == Z3_L_TRUE && !read_model(model, &encoder))
        answer = Z3_L_UNDEF;
    if (smt->context)
        Z3_solver_dec_ref(smt->context, encoder.solver);
    encoder_clear(&encoder);
    if (answer == Z3_L_UNDEF)
        return SMT_GAVE_UP;
    return answer == Z3_L_TRUE ? SMT_SATISFIABLE : SMT_UNSATISFIABLE;
}

SmtAnswer smt_solve(Smt *smt, TermStore *store, Logic logic, const TermList *predicates, const Facts *facts,
                    Witness *model) {
    enum { BRIEF_SIZE = 20000 };
    method_note(store->budget, METHOD_SMT);
    bool brief = logic == LOGIC_LINEAR;
    for (size_t i = 0; i < predicates->count; i++)
        brief &= predicates->items[i]->size < BRIEF_SIZE;
    SmtAnswer answer = brief ? solve_once(smt, store, logic, predicates, facts, model, true) : SMT_GAVE_UP;
    if (answer == SMT_GAVE_UP)
        answer = solve_once(smt, store, logic, predicates, facts, model, false);
    return answer == SMT_GAVE_UP && budget_spent(store->budget) ? SMT_OUT_OF_TIME : answer;
}
