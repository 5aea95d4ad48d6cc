#pragma once

#include <fmt/format.h>

#include <tailtrain/error.hpp>

namespace tailtrain {

/// Throws `Fault::bad_input`.
template <class... Values>
[[noreturn]] void refuse_input(fmt::format_string<const Values&...> message, const Values&... values) {
  throw Error(Fault::bad_input, fmt::format(message, values...));
}

}  // namespace tailtrain
