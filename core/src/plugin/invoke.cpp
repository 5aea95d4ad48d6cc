#include "plugin/invoke.hpp"

#include <fmt/format.h>

namespace tailtrain {

void raise_status(const Plugin& plugin, tt_status status, tt_error& error) {
  error.message[sizeof(error.message) - 1] = '\0';
  const std::string_view message = error.message[0] != '\0' ? error.message : "it gave no reason";
  const Fault fault = status > TT_FAILED && status <= TT_CANCELLED ? static_cast<Fault>(status) : Fault::failed;
  if (fault == Fault::cancelled) throw Error(fault, std::string(message));
  const char* verb = fault == Fault::bad_input ? "refuses this" : fault == Fault::failed ? "failed" : "stopped";
  throw PluginError(fault, fmt::format("{} {}: {}", plugin.title(), verb, message), error.row);
}

}  // namespace tailtrain
