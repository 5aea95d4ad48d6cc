/// Carries lists and exceptions across the C boundary, in both directions.
#pragma once

#include <tailtrain/abi/base.h>

#include <cstring>
#include <new>
#include <tailtrain/error.hpp>
#include <tailtrain/types.hpp>
#include <type_traits>
#include <vector>

namespace tailtrain {
namespace detail {

inline tt_status report(tt_error* error, tt_status status, const char* message) noexcept {
  const std::size_t size = std::min(std::strlen(message), sizeof(error->message) - 1);
  std::memcpy(error->message, message, size);
  error->message[size] = '\0';
  return status;
}

/// Runs `body` with no exception getting out. A body that returns false does not offer the capability.
template <class Body>
tt_status guarded(tt_error* error, Body&& body) noexcept {
  try {
    if constexpr (std::is_void_v<decltype(body())>) {
      body();
      return TT_OK;
    } else {
      return body() ? TT_OK : TT_UNSUPPORTED;
    }
  } catch (const Error& problem) {
    return report(error, static_cast<tt_status>(problem.fault()), problem.what());
  } catch (const std::bad_alloc&) {
    return report(error, TT_OVER_LIMIT, "out of memory");
  } catch (const std::exception& problem) {
    return report(error, TT_FAILED, problem.what());
  } catch (...) {
    return report(error, TT_FAILED, "an exception of unknown type");
  }
}

/// The way back from `guarded`: throws on a failure, and is false when the capability is not on offer.
template <class... Formal, class... Actual>
bool call(tt_status (*function)(Formal...), Actual... arguments) {
  if (function == nullptr) return false;
  tt_error error;
  error.row = -1;
  error.message[0] = '\0';
  const tt_status status = function(arguments..., &error);
  if (status != TT_OK && status != TT_UNSUPPORTED) throw Error(static_cast<Fault>(status), error.message);
  return status == TT_OK;
}

template <class Table>
const Table& table_of(tt_object object, const char* id) {
  const void* table = object.table(id);
  if (table == nullptr) throw Error(Fault::failed, std::string("this plugin needs a tailtrain that serves ") + id);
  return *static_cast<const Table*>(table);
}

/// A sink that hands each `Item` to `receive`, which must outlive it.
template <class Item, class Receive>
tt_sink sink_to(Receive& receive) {
  return {&receive, [](void* self, const void* item) noexcept {
            tt_error ignored;
            return guarded(&ignored, [&] { (*static_cast<Receive*>(self))(*static_cast<const Item*>(item)); });
          }};
}

// The standard gives std::complex<double> the layout of two doubles.
inline const Complex* from_c(const tt_complex* z) { return reinterpret_cast<const Complex*>(z); }
inline Complex* from_c(tt_complex* z) { return reinterpret_cast<Complex*>(z); }
inline const tt_complex* to_c(const Complex* z) { return reinterpret_cast<const tt_complex*>(z); }
inline tt_complex* to_c(Complex* z) { return reinterpret_cast<tt_complex*>(z); }

}  // namespace detail

/// Where a plugin writes a list. A vector converts to one.
template <class Item>
class Sink {
  static_assert(std::is_trivially_copyable_v<Item>);

 public:
  explicit Sink(tt_sink sink) : sink_(sink) {}
  Sink(std::vector<Item>& items) : sink_{&items, &append} {}  // NOLINT(google-explicit-constructor)

  void push(const Item& item) const {
    if (sink_.push(sink_.self, &item) != TT_OK) throw Error(Fault::failed, "a list is malformed or too long to hold");
  }
  [[nodiscard]] tt_sink raw() const { return sink_; }

 private:
  static tt_status append(void* self, const void* item) noexcept {
    tt_error ignored;
    return detail::guarded(&ignored, [&] {
      std::memcpy(static_cast<void*>(&static_cast<std::vector<Item>*>(self)->emplace_back()), item, sizeof(Item));
    });
  }
  tt_sink sink_;
};

}  // namespace tailtrain
