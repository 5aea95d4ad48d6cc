#include "check_law.hpp"
#include "model/bind.hpp"
#include "solve/solve.hpp"

namespace tailtrain::testing {

Spec spec(const std::string& name, const std::map<std::string, double>& numbers) {
  Spec made{name};
  for (const auto& [parameter, value] : numbers) made.parameters[parameter].numbers = {value};
  return made;
}

Spec nest(Spec outer, const std::string& parameter, const Spec& inner) {
  outer.parameters[parameter].nested.push_back(inner);
  return outer;
}

std::shared_ptr<const Batch> bind_rows(const Components& components) {
  static Context context{Options{}, Registry{}};
  return bind_model(Model{{components}}, solve_nested, context).at(0);
}

std::shared_ptr<const Batch> bind_law(const Spec& spec) { return bind_rows({spec}); }

Complex cgf_at(const Batch& batch, Complex z) {
  Complex out;
  batch.cgf({&z, 1}, {&out, 1});
  return out;
}

std::string refusal(const Spec& spec) {
  try {
    static_cast<void>(bind_law(spec)->facts(0));
  } catch (const Error& error) {
    if (error.fault() != Fault::bad_input) throw;
    return error.what();
  }
  return {};
}

}  // namespace tailtrain::testing
