/// The host's objects behind their C tables, for a plugin to call back.
#pragma once

#include <exception>
#include <mutex>
#include <tailtrain/sdk/post_processor.hpp>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain {

/// A `Source` or a `Result` on loan. It keeps the first exception of the host, which is not the plugin's fault.
template <class Object>
class Loan {
 public:
  explicit Loan(const Object& object) : object_(object) {}

  /// Runs `use`, which hands the object to a plugin. If that fails after the host did, the host's error is thrown.
  template <class Use>
  void lend(Use use) const {
    try {
      use(tt_object{this, &table});
    } catch (const Error&) {
      if (failure_) std::rethrow_exception(failure_);
      throw;
    }
  }

  template <class Body>
  static tt_status serve(const void* self, tt_error* error, Body body) noexcept {
    const auto& loan = *static_cast<const Loan*>(self);
    return detail::guarded(error, [&] {
      try {
        return body(loan.object_);
      } catch (...) {
        const std::lock_guard lock(loan.mutex_);
        if (!loan.failure_) loan.failure_ = std::current_exception();
        throw;
      }
    });
  }

 private:
  static const void* table(const char* id);

  const Object& object_;
  mutable std::mutex mutex_;
  mutable std::exception_ptr failure_;
};

template <>
const void* Loan<Source>::table(const char* id);
template <>
const void* Loan<Result>::table(const char* id);

}  // namespace tailtrain
