/// Puts builders, truncators, filters and post-processors behind their C tables.
#pragma once

#include <tailtrain/abi/train.h>

#include <tailtrain/sdk/export_distribution.hpp>
#include <tailtrain/sdk/grid.hpp>
#include <tailtrain/sdk/post_processor.hpp>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain::detail {

inline Core core_from(const tt_core& raw) {
  Core core(raw.left, raw.right);
  std::copy_n(from_c(raw.data), core.data.size(), core.data.begin());
  return core;
}

inline Train train_from(const tt_train& raw) {
  Train train;
  for (const tt_core& core : std::span(raw.cores, raw.bits)) train.push_back(core_from(core));
  return train;
}

inline void push_cores(const Train& train, tt_sink out) {
  for (const Core& core : train) Sink<tt_core>(out).push({core.left, core.right, to_c(core.data.data())});
}

class HostSource final : public Source {
 public:
  explicit HostSource(tt_object object) : self_(object.self), table_(&table_of<tt_source_1>(object, TT_SOURCE_1)) {}
  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    call(table_->evaluate, self_, k.data(), k.size(), to_c(values.data()), slack.data());
  }
  [[nodiscard]] bool exponential_sum(Sink<Term> out) const override {
    return call(table_->exponential_sum, self_, out.raw());
  }

 private:
  const void* self_;
  const tt_source_1* table_;
};

class HostTails final : public Tails {
 public:
  explicit HostTails(tt_object object) : self_(object.self), table_(&table_of<tt_tails_1>(object, TT_TAILS_1)) {}
  [[nodiscard]] Estimate tail(bool upper, double x) const override {
    tt_estimate out{};
    call(table_->tail, self_, upper ? 1 : 0, x, &out);
    return {out.value, out.error};
  }

 private:
  const void* self_;
  const tt_tails_1* table_;
};

class HostResult final : public Result {
 public:
  explicit HostResult(tt_object object) : object_(object), table_(&table_of<tt_result_1>(object, TT_RESULT_1)) {}
  [[nodiscard]] Estimate ask(Question question, double x, Accuracy accuracy) const override {
    return answer(table_->ask, static_cast<tt_question>(question), x, accuracy.relative, accuracy.absolute);
  }
  [[nodiscard]] Estimate cumulant(int order) const override { return answer(table_->cumulant, order); }
  [[nodiscard]] std::vector<Finding> contributions(double level, const std::string& by,
                                                   double tolerance) const override {
    return shares(table_->contributions, level, by.c_str(), tolerance);
  }
  [[nodiscard]] std::vector<Finding> var_contributions(double level, const std::string& by,
                                                       double tolerance) const override {
    return shares(table_of<tt_result_3>(object_, TT_RESULT_3).var_contributions, level, by.c_str(), tolerance);
  }
  [[nodiscard]] Support support() const override {
    tt_support out{};
    call(second().support, object_.self, &out);
    return {out.lower, out.upper, out.atom_mass, out.step, out.origin};
  }
  [[nodiscard]] Estimate ask_largest_event(Question question, double x, Accuracy accuracy) const override {
    return answer(second().ask_largest_event, static_cast<tt_question>(question), x, accuracy.relative,
                  accuracy.absolute);
  }
  [[nodiscard]] double work_left() const override {
    double out = 0;
    call(second().work_left, object_.self, &out);
    return out;
  }

 private:
  /// Looked up at each use, so a plugin that needs none of it runs on a host without it.
  [[nodiscard]] const tt_result_2& second() const { return table_of<tt_result_2>(object_, TT_RESULT_2); }

  template <class Function, class... Actual>
  [[nodiscard]] Estimate answer(Function function, Actual... arguments) const {
    tt_estimate out{};
    call(function, object_.self, arguments..., &out);
    return {out.value, out.error};
  }

  template <class Function, class... Actual>
  [[nodiscard]] std::vector<Finding> shares(Function function, Actual... arguments) const {
    std::vector<Finding> findings;
    auto keep = [&](const tt_finding& raw) {
      findings.push_back({{raw.estimate.value, raw.estimate.error}, raw.component});
    };
    call(function, object_.self, arguments..., sink_to<tt_finding>(keep));
    return findings;
  }

  tt_object object_;
  const tt_result_1* table_;
};

inline void push_findings(const std::vector<Finding>& findings, tt_sink out) {
  for (const auto& [estimate, component] : findings) {
    Sink<tt_finding>(out).push({{estimate.value, estimate.error}, component.c_str()});
  }
}

template <class T, class Base>
struct StageExport {
  static const Base& stage(const void* self) { return *static_cast<const T*>(self); }
  static tt_status create(const tt_argument* arguments, void** self, tt_error* error) {
    return guarded(error, [&] {
      if constexpr (std::is_constructible_v<T, const Arguments&>) {
        *self = new T(Arguments(declared<T>, arguments, 0));
      } else {
        *self = new T();
      }
    });
  }
  static void destroy(void* self) { delete static_cast<T*>(self); }
};

template <class T, class Export = StageExport<T, Builder>>
struct BuilderExport {
  static tt_status build(const void* self, tt_object source, std::size_t bits, std::size_t max_rank,
                         std::size_t max_samples, tt_sink out, tt_error* error) {
    return guarded(error, [&] {
      push_cores(Export::stage(self).build(HostSource(source), {bits, max_rank, max_samples}), out);
    });
  }
  static constexpr const char* kind = "builder";
  static constexpr const char* id = TT_BUILDER_1;
  static constexpr tt_builder_1 table{Export::create, Export::destroy, build};
};

template <class T, class Export = StageExport<T, GridBuilder>>
struct GridBuilderExport {
  static tt_status build(const void* self, tt_object tails, const tt_grid_request* request, double* masses,
                         std::size_t size, double* doubt, tt_error* error) {
    return guarded(error, [&] {
      *doubt = Export::stage(self).build(HostTails(tails), std::bit_cast<GridRequest>(*request), {masses, size});
    });
  }
  static constexpr const char* kind = "builder";
  static constexpr const char* id = TT_GRID_BUILDER_1;
  static constexpr tt_grid_builder_1 table{Export::create, Export::destroy, build};
};

template <class T, class Export = StageExport<T, Truncator>>
struct TruncatorExport {
  static tt_status truncate(const void* self, const tt_train* train, const tt_train* factor, double tolerance,
                            std::size_t max_rank, tt_sink out, double* discarded, tt_error* error) {
    return guarded(error, [&] {
      const Truncator& truncator = Export::stage(self);
      const Truncation rule{tolerance, max_rank};
      const Truncated result = factor != nullptr ? truncator.multiply(train_from(*train), train_from(*factor), rule)
                                                 : truncator.truncate(train_from(*train), rule);
      push_cores(result.train, out);
      *discarded = result.discarded;
    });
  }
  static constexpr const char* kind = "truncator";
  static constexpr const char* id = TT_TRUNCATOR_1;
  static constexpr tt_truncator_1 table{Export::create, Export::destroy, truncate};
};

template <class T, class Export = StageExport<T, Filter>>
struct FilterExport {
  static tt_status evaluate(const void* self, const double* eta, std::size_t size, double* out, tt_error* error) {
    return guarded(error, [&] {
      for (std::size_t i = 0; i < size; ++i) out[i] = Export::stage(self)(eta[i]);
    });
  }
  static constexpr const char* kind = "filter";
  static constexpr const char* id = TT_FILTER_1;
  static constexpr tt_filter_1 table{Export::create, Export::destroy, evaluate};
};

template <class T, class Export = StageExport<T, PostProcessor>>
struct PostProcessorExport {
  static tt_status measure(const void* self, tt_object result, double at, double tolerance, tt_sink out,
                           tt_error* error) {
    return guarded(error, [&] { push_findings(Export::stage(self).measure(HostResult(result), at, tolerance), out); });
  }
  static constexpr const char* kind = "post-processor";
  static constexpr const char* id = TT_POST_PROCESSOR_1;
  static constexpr tt_post_processor_1 table{static_cast<std::int32_t>(T::points), Export::create, Export::destroy,
                                             measure};
};

}  // namespace tailtrain::detail
