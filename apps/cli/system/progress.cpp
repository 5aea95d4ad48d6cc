#include "system/progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

#include "system/signals.hpp"
#include "text/strings.hpp"

namespace tailtrain::cli {
namespace {

using namespace std::chrono_literals;

/// A line that reached the last column would wrap, and could not be redrawn.
std::size_t usable_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col - 1U : 79U;
}

}  // namespace

ProgressBar::ProgressBar() {
  if (isatty(STDERR_FILENO) != 0) painter_ = std::thread([this] { draw_until_finished(); });
}

ProgressBar::~ProgressBar() {
  if (!painter_.joinable()) return;
  {
    const std::scoped_lock lock(mutex_);
    finished_ = true;
  }
  finishing_.notify_one();
  painter_.join();
}

void ProgressBar::update(std::string_view stage, double done) {
  if (!painter_.joinable()) return;
  const std::scoped_lock lock(mutex_);
  stage_ = stage;
  done_ = done > 0 ? std::min(done, 1.0) : 0;
}

void ProgressBar::draw_until_finished() {
  constexpr std::size_t cells = 24;
  const auto start = std::chrono::steady_clock::now();
  std::size_t drawn = 0;
  std::unique_lock lock(mutex_);
  for (auto pause = 1000ms; !finishing_.wait_for(lock, pause, [this] { return finished_; }); pause = 100ms) {
    std::string bar(static_cast<std::size_t>(done_ * cells), '#');
    bar.resize(cells, '.');
    std::string line = fmt::format("[{}] {:3.0f}%  {} s  {}", bar, 100 * done_,
                                   (std::chrono::steady_clock::now() - start) / 1s, for_terminal(stage_));
    drawn = std::min(std::max(drawn, line.size()), usable_columns());
    line.resize(drawn, ' ');
    set_progress_shown(true);
    std::fprintf(stderr, "\r%s", line.c_str());
  }
  if (drawn > 0) std::fprintf(stderr, "\r%s\r", std::string(drawn, ' ').c_str());
  set_progress_shown(false);
}

}  // namespace tailtrain::cli
