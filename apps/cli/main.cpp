#include <new>
#include <tailtrain/error.hpp>

#include "commands.hpp"
#include "system/heap.hpp"
#include "system/output.hpp"
#include "system/signals.hpp"

namespace tailtrain::cli {
namespace {

Exit dispatch(const Command& command) {
  if (const auto* run = std::get_if<RunCommand>(&command)) return execute(*run);
  if (const auto* plugins = std::get_if<PluginsCommand>(&command)) return execute(*plugins);
  print(std::get<PrintCommand>(command).text);
  return Exit::answered;
}

Exit run_program(int argc, const char* const* argv) {
  try {
    return dispatch(parse_command_line(argc, argv));
  } catch (const ClosedPipe&) {
    return Exit::failed;
  } catch (const Error& error) {
    complain("error", error.what());
    return error.fault() == Fault::bad_input ? Exit::bad_input : Exit::failed;
  } catch (const std::bad_alloc&) {
    complain("error", "out of memory. Set --max-memory to what this machine can spare, or loosen --tol.");
  } catch (const std::exception& error) {
    complain("error", error.what());
  }
  return Exit::failed;
}

}  // namespace
}  // namespace tailtrain::cli

int main(int argc, char** argv) {
  tailtrain::cli::tune_heap();
  tailtrain::cli::handle_signals();
  return static_cast<int>(tailtrain::cli::run_program(argc, argv));
}
