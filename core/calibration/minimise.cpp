#include "core/calibration/minimise.h"

#include <nlopt.h>

#include <cmath>
#include <exception>
#include <memory>

namespace tailback {
namespace {

constexpr double kTolerance = 0.02;

struct Search {
  const Cost& cost;
  nlopt_opt optimiser;
  std::vector<double> best;
  double lowest = HUGE_VAL;
  /// An exception must not pass through NLopt's C frames.
  std::exception_ptr failure;
};

double evaluate(unsigned size, const double* point, double* /*gradient*/, void* data) {
  Search& search = *static_cast<Search*>(data);
  try {
    const double value = search.cost({point, size});
    if (value < search.lowest) {
      search.lowest = value;
      search.best.assign(point, point + size);
    }
    return value;
  } catch (...) {
    search.failure = std::current_exception();
    nlopt_force_stop(search.optimiser);
    return HUGE_VAL;
  }
}

}  // namespace

std::vector<double> minimise(const Cost& cost, std::size_t dimensions, double bound,
                             int most_evaluations) {
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LN_BOBYQA, dimensions), nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  std::vector<double> point(dimensions);
  Search search{cost, optimiser.get(), point};
  nlopt_set_min_objective(optimiser.get(), evaluate, &search);
  nlopt_set_lower_bounds1(optimiser.get(), -bound);
  nlopt_set_upper_bounds1(optimiser.get(), bound);
  nlopt_set_initial_step1(optimiser.get(), 1);
  nlopt_set_xtol_abs1(optimiser.get(), kTolerance);
  nlopt_set_maxeval(optimiser.get(), most_evaluations);
  // However the search ends, the best point that it saw is the answer.
  double value = 0;
  nlopt_optimize(optimiser.get(), point.data(), &value);
  if (search.failure) std::rethrow_exception(search.failure);
  return search.best;
}

}  // namespace tailback
