/// The host's objects behind their C tables, for a plugin to call back.
#pragma once

#include <exception>
#include <mutex>
#include <tailtrain/sdk/export_stages.hpp>

namespace tailtrain {

/// A `Source`, `Tails` or a `Result`. It keeps the first exception of the host, which is not the plugin's fault.
template <class Object>
class HostObject {
 public:
  explicit HostObject(const Object& object) : object_(object) {}

  /// Runs `use`, which hands the object to a plugin. If that fails after the host did, the host's error is thrown.
  template <class Use>
  void expose(Use use) const {
    try {
      use(tt_object{this, &table});
    } catch (const Error&) {
      if (failure_) std::rethrow_exception(failure_);
      throw;
    }
  }

 private:
  template <class Body>
  static tt_status serve(const void* self, tt_error* error, Body body) noexcept {
    const auto& host = *static_cast<const HostObject*>(self);
    return detail::guarded(error, [&] {
      try {
        return body(host.object_);
      } catch (...) {
        const std::lock_guard lock(host.mutex_);
        if (!host.failure_) host.failure_ = std::current_exception();
        throw;
      }
    });
  }

  template <auto ask>
  static tt_status serve_question(const void* self, tt_question question, double x, double relative, double absolute,
                                  tt_estimate* out, tt_error* error) {
    if (question < TT_CDF || question > TT_UPPER_QUANTILE || std::isnan(x)) {
      return detail::report(error, TT_FAILED, "it asked a question that this release does not know, or asked at NaN");
    }
    return serve(self, error, [&](const Object& result) {
      const Estimate answer = (result.*ask)(static_cast<Question>(question), x, {relative, absolute});
      *out = {answer.value, answer.error};
    });
  }

  static const void* table(const char* id);

  const Object& object_;
  mutable std::mutex mutex_;
  mutable std::exception_ptr failure_;
};

template <>
inline const void* HostObject<Source>::table(const char* id) {
  static constexpr tt_source_1 functions{
      [](const void* self, const double* k, std::size_t size, tt_complex* values, double* slack, tt_error* error) {
        return serve(self, error, [&](const Source& source) {
          source.evaluate({k, size}, {detail::from_c(values), size}, {slack, size});
        });
      },
      [](const void* self, tt_sink terms, tt_error* error) {
        return serve(self, error, [&](const Source& source) { return source.exponential_sum(Sink<Term>(terms)); });
      }};
  return std::strcmp(id, TT_SOURCE_1) == 0 ? &functions : nullptr;
}

template <>
inline const void* HostObject<Tails>::table(const char* id) {
  static constexpr tt_tails_1 functions{
      [](const void* self, std::int32_t upper, double x, tt_estimate* out, tt_error* error) {
        if (std::isnan(x)) return detail::report(error, TT_FAILED, "it asked for a tail at NaN");
        return serve(self, error, [&](const Tails& law) {
          const Estimate answer = law.tail(upper != 0, x);
          *out = {answer.value, answer.error};
        });
      }};
  return std::strcmp(id, TT_TAILS_1) == 0 ? &functions : nullptr;
}

template <>
inline const void* HostObject<Result>::table(const char* id) {
  static constexpr tt_result_1 first{
      &serve_question<&Result::ask>,
      [](const void* self, std::int32_t order, tt_estimate* out, tt_error* error) {
        if (order < 1 || order > 4) return detail::report(error, TT_FAILED, "cumulants have the orders 1 to 4");
        return serve(self, error, [&](const Result& result) {
          const Estimate answer = result.cumulant(order);
          *out = {answer.value, answer.error};
        });
      },
      [](const void* self, double level, const char* by, double relative, tt_sink findings, tt_error* error) {
        return serve(self, error, [&](const Result& result) {
          detail::push_findings(result.contributions(level, by, relative), findings);
        });
      }};
  static constexpr tt_result_2 second{[](const void* self, tt_support* out, tt_error* error) {
                                        return serve(self, error, [&](const Result& result) {
                                          const auto [lower, upper, atom_mass, step, origin] = result.support();
                                          *out = {lower, upper, atom_mass, step, origin};
                                        });
                                      },
                                      &serve_question<&Result::ask_largest_event>,
                                      [](const void* self, double* out, tt_error* error) {
                                        return serve(self, error,
                                                     [&](const Result& result) { *out = result.work_left(); });
                                      }};
  static constexpr tt_result_3 third{
      [](const void* self, double level, const char* by, double relative, tt_sink findings, tt_error* error) {
        return serve(self, error, [&](const Result& result) {
          detail::push_findings(result.var_contributions(level, by, relative), findings);
        });
      }};
  if (std::strcmp(id, TT_RESULT_1) == 0) return &first;
  if (std::strcmp(id, TT_RESULT_3) == 0) return &third;
  return std::strcmp(id, TT_RESULT_2) == 0 ? &second : nullptr;
}

}  // namespace tailtrain
