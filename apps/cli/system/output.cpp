#include "system/output.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <tailtrain/error.hpp>

#include "system/signals.hpp"
#include "text/strings.hpp"

namespace tailtrain::cli {
namespace {

namespace fs = std::filesystem;

/// 0, or the errno.
int write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const auto written = ::write(descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd writable{descriptor, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

int write_in_place(const fs::path& path, std::string_view text) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int fault = write_all(descriptor, text);
  close(descriptor);
  return fault;
}

bool is_open_as(const fs::path& path, int descriptor) {
  struct stat named {};
  struct stat opened {};
  return stat(path.c_str(), &named) == 0 && fstat(descriptor, &opened) == 0 && named.st_dev == opened.st_dev &&
         named.st_ino == opened.st_ino;
}

/// Where `path` leads, even through a link to a file that does not exist yet.
fs::path destination_of(fs::path path, std::error_code& fault) {
  constexpr int most_links = 40;  // as the kernel allows
  std::error_code missing;
  for (int links = 0; links < most_links && fs::is_symlink(path, missing); ++links) {
    path = path.parent_path() / fs::read_symlink(path);
  }
  return fs::weakly_canonical(fs::absolute(path), fault);
}

/// Those of the file being replaced, or those that a new file gets.
mode_t permissions_for(const fs::path& path) {
  if (struct stat existing{}; stat(path.c_str(), &existing) == 0) return existing.st_mode & 0777U;
  const mode_t mask = umask(0);
  umask(mask);
  return 0666U & ~mask;
}

}  // namespace

void print(std::string_view text) {
  const int fault = write_all(STDOUT_FILENO, text);
  if (fault == EPIPE) throw ClosedPipe{};
  if (fault != 0) throw Error(Fault::failed, fmt::format("cannot write to standard output: {}.", std::strerror(fault)));
}

void complain(std::string_view kind, std::string_view message) {
  std::string text = fmt::format("tailtrain: {}: ", kind);
  for (const auto line : split(trim(message, "\n"), '\n')) text.append(for_terminal(line)).push_back('\n');
  write_all(STDERR_FILENO, text);
}

OutputFile::OutputFile(std::string_view option, const fs::path& path)
    : label_(fmt::format("{} {}", option, path.string())), target_(path == "-" ? "/dev/stdout" : path) {
  std::error_code fault;
  const auto status = fs::status(target_, fault);
  if (fs::is_directory(status) || !target_.has_filename()) refuse("that is a folder; name a file in it");
  in_place_ = is_standard_output() || (fs::exists(status) && !fs::is_regular_file(status));
  if (in_place_) return;

  target_ = destination_of(target_, fault);
  if (fault) refuse(fault.message());
  if (fs::exists(status) && access(target_.c_str(), W_OK) != 0) refuse(std::strerror(errno));
  const fs::path folder = target_.parent_path() / "";
  if (access(folder.c_str(), W_OK | X_OK) != 0) {
    refuse(fmt::format("cannot write in {}: {}", folder.string(), std::strerror(errno)));
  }
}

void OutputFile::refuse(std::string_view why) const {
  throw Error(Fault::bad_input, fmt::format("{}: {}.", label_, why));
}

bool OutputFile::is_standard_output() const { return is_open_as(target_, STDOUT_FILENO); }

void OutputFile::require_apart_from_inputs(const std::vector<std::string>& inputs) const {
  std::error_code missing;
  if (!fs::is_regular_file(target_, missing)) return;
  for (const auto& input : inputs) {
    if (input == "-" ? is_open_as(target_, STDIN_FILENO) : fs::equivalent(target_, input, missing)) {
      refuse(fmt::format("that would overwrite the input {}; choose another name", input));
    }
  }
}

void OutputFile::require_apart_from(const OutputFile& other) const {
  if (target_ == other.target_ && !in_place_) refuse(fmt::format("{} is the same file; choose another", other.label_));
}

int OutputFile::replace_with(std::string_view content) const {
  std::string draft = target_.parent_path() / ".tailtrain-XXXXXX";
  set_unfinished_file(draft.c_str());
  const int descriptor = mkstemp(draft.data());
  int fault = descriptor < 0 ? errno : write_all(descriptor, content);
  if (descriptor >= 0) {
    fchmod(descriptor, permissions_for(target_));
    // A full disk may show only once the data are flushed.
    if (fault == 0 && fsync(descriptor) != 0 && errno != EINVAL) fault = errno;
    if (close(descriptor) != 0 && fault == 0) fault = errno;
    if (fault == 0 && rename(draft.c_str(), target_.c_str()) != 0) fault = errno;
    if (fault != 0) unlink(draft.c_str());
  }
  set_unfinished_file(nullptr);
  return fault;
}

void OutputFile::write(std::string_view content) const {
  if (is_standard_output()) return print(content);
  const int fault = in_place_ ? write_in_place(target_, content) : replace_with(content);
  if (fault == 0) return;
  throw Error(Fault::failed,
              fmt::format("{}: {}.{}", label_, std::strerror(fault), in_place_ ? "" : " Nothing was written."));
}

}  // namespace tailtrain::cli
