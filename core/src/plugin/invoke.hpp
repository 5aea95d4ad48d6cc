/// Calls into a plugin, and names it in whatever goes wrong.
#pragma once

#include <tailtrain/error.hpp>

#include "plugin/declaration.hpp"

namespace tailtrain {

/// A plugin's failure, with the row that it blames, or -1.
class PluginError : public Error {
 public:
  PluginError(Fault fault, const std::string& message, std::int64_t row) : Error(fault, message), row_(row) {}
  [[nodiscard]] std::int64_t row() const noexcept { return row_; }

 private:
  std::int64_t row_;
};

[[noreturn]] void raise_status(const Plugin& plugin, tt_status status, tt_error& error);

/// Throws `Fault::failed` for what a plugin did wrong, such as "returned NaN".
template <class... Values>
[[noreturn]] void blame(const Plugin& plugin, fmt::format_string<const Values&...> deed, const Values&... values) {
  throw Error(Fault::failed, fmt::format("{} {}", plugin.title(), fmt::format(deed, values...)));
}

/// Throws on a failure, and is false when the capability is not on offer.
template <class... Formal, class... Actual>
bool invoke_optional(const Plugin& plugin, tt_status (*function)(Formal...), Actual... arguments) {
  if (function == nullptr) return false;
  tt_error error;
  error.row = -1;
  error.message[0] = '\0';
  const tt_status status = function(arguments..., &error);
  if (status != TT_OK && status != TT_UNSUPPORTED) raise_status(plugin, status, error);
  return status == TT_OK;
}

template <class... Formal, class... Actual>
void invoke_required(const Plugin& plugin, tt_status (*function)(Formal...), Actual... arguments) {
  if (!invoke_optional(plugin, function, arguments...)) blame(plugin, "declined a call that its kind must answer");
}

}  // namespace tailtrain
