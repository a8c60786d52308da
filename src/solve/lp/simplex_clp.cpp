// The library's only C++: Clp's own C interface lets exceptions through, which would abort the
// caller. ClpSimplex::primal installs no signal handler, unlike initialSolve.
#include "solve/lp/simplex.h"

#include <ClpEventHandler.hpp>
#include <ClpFactorization.hpp>
#include <ClpSimplex.hpp>
#include <cstdlib>
#include <new>

namespace {

class Stopper : public ClpEventHandler {
  public:
    explicit Stopper(const Tableau *lp) : lp_(lp) {
    }

    int event(Event which) override {
        bool due = which == endOfIteration && ++pivots_ % 64 == 0;
        return due && lp_->stop(lp_->context) ? 0 : -1;
    }

    ClpEventHandler *clone() const override {
        return new Stopper(*this);
    }

  private:
    const Tableau *lp_;
    int pivots_ = 0;
};

// Clp leaks, and may free twice, when one of its own allocations fails. So room for it is checked
// first, and a model that ran out all the same is abandoned, not destroyed.
struct Solver {
    ClpSimplex *model;
};

bool has_room(const Tableau *lp) {
    size_t bytes =
        (1 << 16) + 1024 * size_t(lp->rows + lp->columns) + 128 * size_t(lp->starts[lp->columns]);
    void *volatile room = std::malloc(bytes);
    bool found = room != nullptr;
    std::free(room);
    return found;
}

ClpSimplex *new_model() {
    auto *model = new ClpSimplex();
    model->setLogLevel(0);
    model->scaling(0);
    model->factorization()->setPersistenceFlag(1); // keeps its arrays between solves
    return model;
}

void run(ClpSimplex &model, Tableau *lp) {

    model.loadProblem(lp->columns, lp->rows, lp->starts, lp->row_of, lp->values, nullptr, nullptr,
                      lp->costs, nullptr, lp->limits);
    for (int c = 0; c < lp->columns; c++)
        model.setColumnStatus(c,
                              lp->column_basic[c] ? ClpSimplex::basic : ClpSimplex::atLowerBound);
    for (int r = 0; r < lp->rows; r++)
        model.setRowStatus(r, lp->row_basic[r] ? ClpSimplex::basic : ClpSimplex::atUpperBound);
    Stopper stopper(lp);
    model.passInEventHandler(&stopper);
    model.setMaximumIterations(50 * lp->rows + 1000);
    model.primal();
    lp->pivots = model.numberIterations();
    lp->solved = model.isProvenOptimal();
    for (int c = 0; lp->solved && c < lp->columns; c++) {
        lp->x[c] = model.primalColumnSolution()[c];
        lp->column_basic[c] = model.getColumnStatus(c) == ClpSimplex::basic;
    }
    for (int r = 0; lp->solved && r < lp->rows; r++) {
        lp->duals[r] = -model.dualRowSolution()[r];
        lp->row_basic[r] = model.getRowStatus(r) == ClpSimplex::basic;
    }
}

} // namespace

void *simplex_new(void) {
    return std::calloc(1, sizeof(Solver));
}

void simplex_free(void *solver) {
    delete static_cast<Solver *>(solver)->model;
    std::free(solver);
}

bool simplex_solve(void *solver, Tableau *lp) {
    ClpSimplex *&model = static_cast<Solver *>(solver)->model;
    lp->solved = false;
    if (!has_room(lp))
        return false;
    try {
        model = model ? model : new_model();
        run(*model, lp);
    } catch (const std::bad_alloc &) {
        model = nullptr;
        return false;
    } catch (...) {
        lp->solved = false;
    }
    return true;
}
