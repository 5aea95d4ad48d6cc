#include "solution/total/outward_integral.hpp"

#include "base/numbers.hpp"
#include "solution/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

using ChebyshevValues = std::array<double, outward_degree + 1>;

/// The cosine of n pi / `outward_degree`.
double node_cosine(int n) { return std::cos(numbers::pi * (n % (2 * outward_degree)) / outward_degree); }

/// The mean over the panel of the polynomial through every `stride`-th value. Its error is told by the last
/// coefficients.
Estimate chebyshev_mean(const ChebyshevValues& values, int stride) {
  const int degree = outward_degree / stride;
  const auto halved_at_ends = [degree](int n) { return n == 0 || n == degree ? 0.5 : 1.0; };
  Estimate mean;
  for (int n = 0; n <= degree; ++n) {
    double coefficient = 0;
    for (int j = 0; j <= degree; ++j)
      coefficient += halved_at_ends(j) * values.at(j * stride) * node_cosine(n * j * stride);
    coefficient *= halved_at_ends(n) * 2 / degree;
    if (n % 2 == 0) mean.value += coefficient / (1 - n * n);
    if (n > degree - doubted_coefficients) mean.error += doubted_coefficient_safety * std::abs(coefficient);
  }
  return mean;
}

/// The weights are powers of a line, or differences of two, so they are largest about an end.
double largest_weight(const OutwardIntegral::Weight& weight, double from, double to) {
  return std::max({std::abs(weight(from)), std::abs(weight(from / 2 + to / 2)), std::abs(weight(to))});
}

}  // namespace

Estimate OutwardIntegral::ask(double x, int side, Accuracy accuracy) {
  const Estimate found = curve_(x, side, accuracy);
  obliged_ = obliged_ && accuracy.met_by(found);
  return found;
}

void OutwardIntegral::add(Estimate term) {
  terms_ = {terms_.value + term.value, terms_.error + term.error};
  size_ += std::abs(term.value);
}

void OutwardIntegral::add_point(double factor, double x) {
  if (factor == 0) return;
  const Estimate found = ask(x, x > pivot_ ? 1 : -1, {accuracy_.relative, negligible() / std::abs(factor)});
  add({factor * found.value, std::abs(factor) * found.error});
}

OutwardIntegral::Panel OutwardIntegral::integrate(const Weight& weight, double near, double far) {
  const double width = std::abs(far - near);
  const int side = far > near ? 1 : -1;
  Accuracy wanted{accuracy_.relative, negligible() / (width * largest_weight(weight, near, far))};
  ChebyshevValues values{}, errors{};
  const auto sample = [&](int j) {
    const double x = std::lerp(near, far, (1 - node_cosine(j)) / 2), factor = weight(x);
    const Estimate found = ask(x, side, wanted);
    if (j == 0) wanted.absolute = wanted.allowed(found.value / outward_degree);
    values.at(j) = factor * found.value;
    errors.at(j) = std::abs(factor) * found.error;
  };
  const auto by_rule = [&](int stride) {
    const Estimate mean = chebyshev_mean(values, stride);
    return Panel{
        weight, near, far, width * mean.value, width * mean.error, width * chebyshev_mean(errors, stride).value};
  };
  for (int j = 0; j <= outward_degree; j += 2) sample(j);
  Panel coarse = by_rule(2);
  if (!std::isfinite(coarse.value + coarse.noise)) return {weight, near, far, 0, 0, infinity};
  if (coarse.gap <= std::max(negligible(), coarse.noise)) return coarse;
  for (int j = 1; j < outward_degree; j += 2) sample(j);
  return by_rule(1);
}

void OutwardIntegral::add_stretch(const Weight& weight, double near, double far) {
  const int side = far > near ? 1 : -1;
  for (int stride = 0; near != far; ++stride) {
    const double scale = std::abs(near - pivot_) + law_.spread;
    // The curve falls, so its height here bounds all the rest. With no end in sight, that is only likely.
    const double reach = std::isinf(far) ? open_end_safety * scale * largest_weight(weight, near, near + side * scale)
                                         : std::abs(far - near) * largest_weight(weight, near, far);
    if (reach == 0) return;
    const Estimate height = ask(near, side, {rough_height, negligible() / reach / 2});
    const double rest = reach * (height.value + height.error);
    const bool lost = height.value <= height.error;
    if (rest <= negligible() || lost || stride == most_outward_strides) {
      terms_.error += std::isinf(far) && stride == most_outward_strides ? infinity : rest;
      return;
    }
    const double length = outward_stride * scale;
    const double next = length < std::abs(far - near) ? near + side * length : far;
    panels_.push_back(integrate(weight, near, next));
    size_ += std::abs(panels_.back().value);
    near = next;
  }
}

/// Between two neighbours on a lattice a stop-loss is a line. Elsewhere, an uneven cut keeps a regular staircase from
/// meeting the nodes alike.
double OutwardIntegral::cut_of(const Panel& panel) const {
  const double cut = std::lerp(panel.near, panel.far, uneven_panel_cut);
  if (law_.atom_mass == 0 || !law_.lattice) return cut;
  const double position = law_.lattice.position(cut);
  for (const double n : {std::round(position), std::floor(position), std::ceil(position)}) {
    const double atom = law_.lattice.point(n);
    if ((atom - panel.near) * (panel.far - atom) > 0) return atom;
  }
  return cut;
}

Estimate OutwardIntegral::total(Accuracy goal) {
  const auto gain = [](const Panel& panel) { return panel.gap > noisy_gap * panel.noise ? panel.gap : 0; };
  for (;;) {
    Estimate sum{terms_.value, terms_.error + outward_rounding * size_};
    double gains = 0;
    for (const Panel& panel : panels_) {
      sum = {sum.value + panel.value, sum.error + panel.gap + panel.noise};
      gains += gain(panel);
    }
    if (!std::isfinite(sum.value + sum.error)) return {std::isfinite(sum.value) ? sum.value : 0, infinity};
    if (goal.met_by(sum) || gains <= sum.error / 4) return sum;
    if (panels_.size() >= most_outward_panels || work_.room() == 0) {
      obliged_ = false;
      return sum;
    }
    Panel& worst = *std::ranges::max_element(panels_, {}, gain);
    const double cut = cut_of(worst);
    Panel outer = integrate(worst.weight, cut, worst.far);
    worst = integrate(outer.weight, worst.near, cut);
    panels_.push_back(std::move(outer));
  }
}

}  // namespace tailtrain
