#include "system/signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <string_view>

namespace tailtrain::cli {
namespace {

std::atomic<const char*> unfinished_file{nullptr};
std::atomic<bool> progress_shown{false};

void end_on_signal(int signal) {
  if (const char* path = unfinished_file.load()) unlink(path);
  const std::string_view message = progress_shown ? "\ntailtrain: interrupted\n" : "tailtrain: interrupted\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  _exit(128 + signal);
}

}  // namespace

void handle_signals() {
  std::signal(SIGINT, end_on_signal);
  std::signal(SIGTERM, end_on_signal);
  // Under nohup a hang-up stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) std::signal(SIGHUP, end_on_signal);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void set_unfinished_file(const char* path) { unfinished_file = path; }
void set_progress_shown(bool shown) { progress_shown = shown; }

}  // namespace tailtrain::cli
