/// The one way every distribution is checked: against quadrature of a density and a sum over masses.
#pragma once

#include <functional>
#include <tailtrain/model.hpp>

#include "sum/sum.hpp"

namespace tailtrain::testing {

/// A plugin with its parameters, and the same law written down independently.
struct LawCase {
  Spec spec;
  /// The density of the part without atoms, if there is one. It may be singular at 0.
  std::function<double(double)> density = {};
  /// In order: the ends of the density's support, which may be infinite, and its kinks and peaks. One is finite.
  std::vector<double> breaks = {};
  std::vector<Atom> masses = {};
  /// The length on which the law varies. Frequencies and points are chosen in this unit.
  double scale = 1;
  /// How good the reference is. Facts::noise and bias, and a closed form's own error, are allowed on top.
  double tolerance = 1e-13;
};

/// Checks the CGF on and off the imaginary axis, and every fact and capability that the law offers.
void check_law(const LawCase& law);

/// Each parameter in turn takes 1e308, 1e-308 and their negatives: the law refuses it, or stays sound.
void check_extreme_parameters(const Spec& spec);

/// A plugin whose parameters are all numbers.
Spec spec(const std::string& name, const std::map<std::string, double>& numbers);
/// `outer` with a distribution as one more parameter.
Spec nest(Spec outer, const std::string& parameter, const Spec& inner);

/// Through the host and the C boundary, as the engines see them.
std::shared_ptr<const Batch> bind_rows(const Components& components);
std::shared_ptr<const Batch> bind_law(const Spec& spec);
Complex cgf_at(const Batch& batch, Complex z);
/// The message with which the parameters are refused; empty if they are not.
std::string refusal(const Spec& spec);

}  // namespace tailtrain::testing
