/// tailtrain._core: the public C++ API, call for call. What Python users see is built on it in tailtrain/.
#include <tailtrain/change.hpp>
#include <tailtrain/total.hpp>

#include "arrow.hpp"
#include "capital/capital.hpp"
#include "convert.hpp"
#include "curve/curve.hpp"
#include "narrow.hpp"
#include "watch.hpp"

namespace tailtrain::python {
namespace {

Array<double> all_widened(const Array<float>& narrow) {
  Array<double> wide(narrow.size());
  std::transform(narrow.data(), narrow.data() + narrow.size(), wide.mutable_data(), widened);
  return wide;
}

/// `source` is None for the file `name`, that file's bytes, or a list of headers with their arrays or lists of texts.
py::object read_source(const std::string& name, const py::object& source, const py::dict& given, const py::dict& stated,
                       const Registry& registry) {
  Watch watch;
  auto options = from_python<ReadOptions>(given);
  options.cancelled = watch.cancelled();
  const auto rows = from_python<RowOptions>(given);
  const auto dependence = from_python<DependenceOptions>(stated);
  Model model;
  if (source.is_none()) {
    watch.run([&] { model = read_model(name, options, registry, rows, dependence); });
    return model_to_python(std::move(model));
  }
  if (py::isinstance<py::bytes>(source)) {
    const auto content = source.cast<std::string_view>();
    watch.run([&] { model = read_bytes(content, name, options, registry, rows, dependence); });
    return model_to_python(std::move(model));
  }
  std::vector<TableColumn> columns;
  std::vector<Array<double>> lent;
  for (const py::handle pair : source) {
    const py::object cells = pair[py::int_(1)];
    TableColumn& column = columns.emplace_back(TableColumn{pair[py::int_(0)].cast<std::string>()});
    if (py::isinstance<py::list>(cells)) {
      from_python(cells, column.texts);
    } else {
      const auto& array = lent.emplace_back(cells);
      column.numbers = {array.data(), static_cast<std::size_t>(array.size())};
    }
  }
  watch.run([&] { model = read_table(columns, name, options, registry, rows, dependence); });
  return model_to_python(std::move(model));
}

py::object overridden(const py::dict& given, const py::dict& stated, const Registry& registry) {
  Model model = model_from_python(given);
  override_dependence(model, from_python<DependenceOptions>(stated), registry);
  return model_to_python(std::move(model));
}

py::dict sides_of(const py::dict& model) {
  py::dict sides;
  for (TreatySide& side : treaty_sides(model_from_python(model)))
    sides[to_python(side.name)] = model_to_python(std::move(side.model));
  return sides;
}

/// One call at a time: the Python side holds a lock.
class WatchedSolution {
 public:
  WatchedSolution(const py::dict& given_model, const py::dict& given_options, const Registry& registry) {
    auto model = model_from_python(given_model);
    auto options = from_python<Options>(given_options);
    const auto allowance = from_python<Allowance>(given_options);
    tolerance = options.tolerance;
    if (given_options.contains("tol")) options.tolerance = stated_tolerance(tolerance);
    solved_tolerance_ = options.tolerance;
    options.cancelled = watch_.cancelled();
    watch_.run(
        [&] { solution_ = std::make_unique<Solution>(std::move(model), std::move(options), registry, allowance); });
  }
  /// A what-if, which takes turns with `before`.
  WatchedSolution(WatchedSolution& before, const py::list& added, std::vector<RowKey> removed,
                  const std::vector<std::pair<RowKey, std::map<std::string, double>>>& edited)
      : tolerance(before.tolerance), solved_tolerance_(before.solved_tolerance_), watch_(before.watch_) {
    Change change{from_python<std::vector<Components>>(added), std::move(removed)};
    for (const auto& [row, values] : edited) change.edited.push_back({row, values});
    solution_ = before.call([&](Solution& solution) { return std::make_unique<Solution>(solution.what_if(change)); });
  }
  WatchedSolution(const WatchedSolution&) = delete;
  WatchedSolution& operator=(const WatchedSolution&) = delete;
  ~WatchedSolution() {
    // NOLINTNEXTLINE(bugprone-unused-return-value): it is half changed, or a daemon thread is still at work on it.
    if (is_torn() || is_busy_) static_cast<void>(solution_.release());
  }

  [[nodiscard]] bool is_torn() const { return watch_.is_torn(); }

  py::tuple measure(const std::string& name, const Array<double>& points) {
    const std::vector at(points.data(), points.data() + points.size());
    const auto answers = call([&](Solution& solution) { return solution.measure(name, at); });
    std::vector<std::array<double, 4>> numbers;
    py::list components;
    for (const Answer& answer : answers) {
      numbers.push_back({answer.at, answer.value, answer.error, answer.within_tolerance ? 1.0 : 0.0});
      components.append(to_python(answer.component));
    }
    return py::make_tuple(as_rows(std::move(numbers)), components);
  }

  Array<double> ask(int question, const Array<double>& points, double relative, double absolute) {
    const std::span at(points.data(), static_cast<std::size_t>(points.size()));
    const Accuracy accuracy{relative == tolerance ? solved_tolerance_ : relative, absolute};
    return as_rows(call([&](Solution& it) { return it.ask(Question{question}, at, accuracy); }));
  }

  Array<double> sample(std::size_t size, std::uint64_t seed) {
    return as_rows(call([&](Solution& solution) { return solution.sample(size, seed); }));
  }

  py::tuple curve(const std::vector<std::array<double, 3>>& given) {
    std::vector<cli::Mark> marks;
    marks.reserve(given.size());
    for (const auto& [level, var, es] : given) marks.push_back({level, var, es});
    const auto traced = call([&](Solution& solution) { return cli::trace_curve(solution, marks); });
    return py::make_tuple(as_rows(traced.points), traced.body_points, as_rows(traced.large_atoms));
  }

  py::tuple capital(double level, const std::array<std::array<double, 2>, 3>& figures, const std::string& by) {
    const auto estimate = [&](std::size_t i) { return Estimate{figures[i][0], figures[i][1]}; };
    const cli::Capital whole{level, estimate(0), estimate(1), estimate(2)};
    std::vector<std::array<double, 7>> numbers;
    py::list names;
    for (const auto& [name, exposure, mean, tail, share] :
         call([&](Solution& solution) { return cli::allocate_capital(whole, solution, by); })) {
      numbers.push_back({exposure, mean.value, mean.error, tail.value, tail.error, share.value, share.error});
      names.append(to_python(name));
    }
    return py::make_tuple(as_rows(std::move(numbers)), names);
  }

  py::list cores() {
    py::list arrays;
    for (const Core& core : call(&Solution::train)) {
      arrays.append(
          py::array_t<Complex, py::array::f_style>({core.left, std::size_t{2}, core.right}, core.data.data()));
    }
    return arrays;
  }

  py::object model() { return model_to_python(solution_->model()); }
  py::object summary() { return to_python(solution_->summary()); }
  py::object warnings() { return to_python(solution_->summary().warnings); }
  py::object notes() { return to_python(solution_->model().notes); }
  py::object leaves() { return to_python(solution_->leaves()); }

  double tolerance = 0;

 private:
  template <class Work>
  std::invoke_result_t<Work, Solution&> call(Work work) {
    std::invoke_result_t<Work, Solution&> result;
    is_busy_ = true;
    const auto idle = [](bool* is_busy) { *is_busy = false; };
    const std::unique_ptr<bool, decltype(idle)> until_return(&is_busy_, idle);
    watch_.run([&result, &work, &solution = *solution_] { result = std::invoke(work, solution); });
    return result;
  }

  double solved_tolerance_ = 0;
  bool is_busy_ = false;
  Watch watch_;
  std::unique_ptr<Solution> solution_;
};

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
void raise_in_python(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const char* type = error.fault() == Fault::bad_input       ? "InputError"
                       : error.fault() == Fault::over_limit    ? "LimitError"
                       : error.fault() == Fault::not_converged ? "ConvergenceError"
                                                               : "Error";
    py::set_error(py::module_::import("tailtrain.errors").attr(type), to_python(std::string(error.what())));
  }
}

void define(py::module_& module) {
  py::register_local_exception_translator(raise_in_python);
  Watch::mind_forks_and_exit();
  // pybind11 lets go of the GIL when it first looks NumPy up, which a daemon thread must not do unwatched.
  static_cast<void>(py::dtype::of<double>());
  module.attr("default_max_memory") = ReadOptions().max_memory;
  module.def("widened", all_widened);
  module.def("copy_arrow", arrow::copy);
  module.attr("version") = std::string(version());
  module.def("read", read_source);
  module.def("read_sector_correlation",
             [](const std::string& file) { return to_python(read_sector_correlation(file)); });
  module.def("override_dependence", overridden);
  module.def("treaty_sides", sides_of);
  py::class_<Registry>(module, "Registry")
      .def(py::init([](const std::vector<std::string>& folders) {
        return Registry(std::vector<std::filesystem::path>(folders.begin(), folders.end()));
      }))
      .def("plugins", [](const Registry& registry) { return to_python(registry.plugins()); })
      .def("warnings", [](const Registry& registry) { return to_python(registry.warnings()); })
      .def("distribution", [](const Registry& registry, const std::string& name) {
        return to_python(registry.find(Kind::distribution, name));
      });
  py::class_<WatchedSolution>(module, "Solution")
      .def(py::init<const py::dict&, const py::dict&, const Registry&>())
      .def("what_if",
           [](WatchedSolution& before, const py::list& added, std::vector<RowKey> removed,
              const std::vector<std::pair<RowKey, std::map<std::string, double>>>& edited) {
             return std::make_unique<WatchedSolution>(before, added, std::move(removed), edited);
           })
      .def("model", &WatchedSolution::model)
      .def_readonly("tolerance", &WatchedSolution::tolerance)
      .def_property_readonly("is_torn", &WatchedSolution::is_torn)
      .def("measure", &WatchedSolution::measure)
      .def("ask", &WatchedSolution::ask)
      .def("sample", &WatchedSolution::sample)
      .def("curve", &WatchedSolution::curve)
      .def("capital", &WatchedSolution::capital)
      .def("warnings", &WatchedSolution::warnings)
      .def("notes", &WatchedSolution::notes)
      .def("cores", &WatchedSolution::cores)
      .def("leaves", &WatchedSolution::leaves)
      .def("summary", &WatchedSolution::summary);
}

}  // namespace
}  // namespace tailtrain::python

PYBIND11_MODULE(_core, module) { tailtrain::python::define(module); }
