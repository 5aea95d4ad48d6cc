#include "model/read/job.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <tailtrain/error.hpp>

#include "base/threads.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {

void refuse(std::string_view place, std::string_view what) {
  throw Error(Fault::bad_input, fmt::format("{}: {}", place, what));
}

void refuse_memory(std::string_view place, std::string_view what) {
  throw Error(Fault::over_limit, fmt::format("{}: {}", place, what));
}

std::string place_of(std::string_view file, std::size_t line) { return fmt::format("{}:{}", file, line); }

void Job::note(std::string_view text) const { model.notes.push_back(fmt::format("{}: {}", file, text)); }

std::string Job::setting(std::string_view option, std::string_view value) const {
  const std::string safe = printable(value);
  const auto is_plain = [](char c) { return is_letter(c) || is_digit(c) || c == '.' || c == '-' || c == '_'; };
  const bool is_pair = option == "column" || option == "where" || option == "set";
  if (in_toml && is_pair) {
    const std::size_t equals = safe.find('=');
    const std::string key = safe.substr(0, equals), text = safe.substr(equals + 1);
    const bool is_bare = option == "set" && (text == "VALUE" || (!text.empty() && std::ranges::all_of(text, is_digit)));
    const std::string pair = fmt::format("{} = {}", std::ranges::all_of(key, is_plain) ? key : '"' + key + '"',
                                         is_bare ? text : '"' + text + '"');
    return option == "set" ? pair : fmt::format("{} = {{ {} }}", option == "column" ? "columns" : option, pair);
  }
  if (in_toml) return fmt::format("{} = \"{}\"", option, safe);
  const bool plain = std::ranges::all_of(
      safe, [&](char c) { return is_letter(c) || is_digit(c) || c == '=' || (is_pair && (is_plain(c) || c == '+')); });
  return plain ? fmt::format("--{} {}", option, safe) : fmt::format("--{} '{}'", option, safe);
}

void Job::reserve(double bytes, std::string_view purpose) {
  constexpr double mebibyte = 1 << 20;
  bytes_held += bytes;
  const auto allowed = static_cast<double>(options.max_memory);
  if (bytes_held <= allowed) return;
  refuse_memory(file, fmt::format("{} would bring the memory used to {:.1f} MiB, past the limit of {:.1f} MiB. "
                                  "Raise it with --max-memory.",
                                  purpose, bytes_held / mebibyte, allowed / mebibyte));
}

void Job::poll() const {
  if (options.cancelled && options.cancelled()) throw Error(Fault::cancelled, "Reading was cancelled.");
}

void Job::in_parallel(std::size_t count, const std::function<void(std::size_t)>& task) const {
  const auto run = [&](std::size_t i) {
    poll();
    task(i);
  };
  // A small file must not pay for starting threads.
  if (count <= 1 || options.threads == 1 || !may_use_tbb()) {
    for (std::size_t i = 0; i < count; ++i) run(i);
    return;
  }
  Threads(options.threads).run([&] { tbb::parallel_for(std::size_t{0}, count, run, tbb::simple_partitioner()); });
}

}  // namespace tailtrain::reading
