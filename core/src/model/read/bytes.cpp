#include "model/read/bytes.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <new>
#include <system_error>

#include "base/huge_pages.hpp"
#include "model/read/unpack.hpp"

namespace tailtrain::reading {
namespace {

struct OpenFile {
  int descriptor;
  explicit OpenFile(const std::filesystem::path& path)
      : descriptor(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {}
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() {
    if (descriptor >= 0) ::close(descriptor);
  }
};

[[noreturn]] void refuse_unreadable(const Job& job) {
  refuse(job.file, "cannot be read: {}.", std::generic_category().message(errno));
}

void read_in_pieces(int descriptor, Bytes& bytes, const Job& job) {
  using heuristics::file_piece_bytes;
  job.in_parallel((bytes.size() + file_piece_bytes - 1) / file_piece_bytes, [&](std::size_t piece) {
    const std::size_t end = std::min(bytes.size(), (piece + 1) * file_piece_bytes);
    for (std::size_t at = piece * file_piece_bytes; at < end;) {
      const ssize_t got = ::pread(descriptor, bytes.data() + at, end - at, static_cast<off_t>(at));
      if (got == 0) refuse(job.file, "became shorter while it was read. Run again once it is written.");
      if (got < 0 && errno != EINTR) refuse_unreadable(job);
      if (got > 0) at += static_cast<std::size_t>(got);
    }
  });
}

void read_stream(int descriptor, Bytes& bytes, const Job& job) {
  for (;;) {
    job.poll();
    pollfd waiting{descriptor, POLLIN, 0};
    if (::poll(&waiting, 1, heuristics::pipe_poll_milliseconds) <= 0) continue;
    const std::size_t size = bytes.size();
    bytes.resize(size + heuristics::pipe_bytes);
    const ssize_t got = ::read(descriptor, bytes.data() + size, heuristics::pipe_bytes);
    if (got < 0 && errno != EINTR && errno != EAGAIN) refuse_unreadable(job);
    bytes.resize(size + static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
    if (got == 0) return;
  }
}

}  // namespace

void Bytes::resize(std::size_t size) {
  Release& held = data_.get_deleter();
  if (size > held.capacity) {
    if (size > max_file_bytes) refuse(held.job->file, "is larger than the limit of {} GiB.", max_file_bytes >> 30U);
    const std::size_t capacity = std::max(size, held.capacity + held.capacity / heuristics::buffer_growth_divisor);
    held.job->reserve(static_cast<double>(capacity - held.capacity), "its text");
    char* const old = data_.release();
    char* const grown = static_cast<char*>(std::realloc(old, capacity));
    data_.reset(grown != nullptr ? grown : old);
    if (grown == nullptr) throw std::bad_alloc();
    held.capacity = capacity;
  }
  size_ = size;
}

void Bytes::append(std::string_view more) {
  if (more.empty()) return;
  resize(size_ + more.size());
  std::memcpy(data() + size_ - more.size(), more.data(), more.size());
}

Bytes load(const std::filesystem::path& path, Job& job) {
  const OpenFile file(path);
  struct stat status {};
  if (file.descriptor < 0 || ::fstat(file.descriptor, &status) != 0) refuse_unreadable(job);
  if (S_ISDIR(status.st_mode)) refuse(job.file, "is a folder. Name a table or a TOML model in it.");
  Bytes bytes(job);
  if (S_ISREG(status.st_mode) && status.st_size > 0 && ::lseek(file.descriptor, 0, SEEK_CUR) == 0) {
    bytes.resize(static_cast<std::size_t>(status.st_size));
    prefer_huge_pages(bytes.data(), bytes.size());
    read_in_pieces(file.descriptor, bytes, job);
  } else {
    read_stream(file.descriptor, bytes, job);
  }
  if (path != "-") job.model.files.push_back(path.string());
  return unpacked(std::move(bytes), job);
}

}  // namespace tailtrain::reading
