#include "plugin/loader.hpp"

#include <dlfcn.h>
#include <link.h>

#define BOOST_DLL_USE_STD_FS
#include <boost/dll/shared_library.hpp>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "base/refuse.hpp"

namespace tailtrain {
namespace {

/// The system's loader maps segments unchecked, and dies of SIGBUS on a file that was cut short.
void require_whole_library(const std::filesystem::path& file) {
  std::error_code problem;
  const std::uintmax_t size = std::filesystem::file_size(file, problem);
  if (problem) refuse_input("it cannot be read: {}", problem.message());
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(file.c_str(), "rbe"), close);
  if (!stream) refuse_input("it cannot be read: {}", std::generic_category().message(errno));

  ElfW(Ehdr) header{};
  if (std::fread(&header, sizeof(header), 1, stream.get()) != 1 || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) {
    refuse_input("it is not a shared library");
  }
  if (header.e_phentsize != sizeof(ElfW(Phdr))) refuse_input("it was built for another kind of machine");
  bool whole = std::fseek(stream.get(), static_cast<long>(header.e_phoff), SEEK_SET) == 0;
  for (int i = 0; whole && i < header.e_phnum; ++i) {
    ElfW(Phdr) segment{};
    whole = std::fread(&segment, sizeof(segment), 1, stream.get()) == 1 &&
            (segment.p_type != PT_LOAD || (segment.p_offset <= size && segment.p_filesz <= size - segment.p_offset));
  }
  if (!whole) refuse_input("the file is cut short");
}

/// The system's own words, out of the text that Boost.DLL wraps them in.
std::string loader_reason(const std::string& message, const std::filesystem::path& file) {
  constexpr std::string_view opening = "dlerror system message: ";
  const std::size_t start = message.find(opening);
  if (start == std::string::npos) return message;
  std::string reason = message.substr(start + opening.size(), message.rfind(')') - start - opening.size());
  const std::string own_path = file.string() + ": ";
  return reason.starts_with(own_path) ? reason.substr(own_path.size()) : reason;
}

}  // namespace

const tt_library& open_library(const std::filesystem::path& file) {
  require_whole_library(file);
  const std::filesystem::path absolute = std::filesystem::absolute(file);
  boost::dll::shared_library library;
  try {
    // Never unloaded: objects, exceptions and thread-local destructors of a plugin may outlive any owner.
    library.load(absolute, boost::dll::load_mode::rtld_now | static_cast<boost::dll::load_mode::type>(RTLD_NODELETE));
  } catch (const std::system_error& problem) {
    refuse_input("{}", loader_reason(problem.what(), absolute));
  }
  if (!library.has(TT_ENTRY_SYMBOL)) {
    refuse_input("it is not a tailtrain plugin library, since it does not export " TT_ENTRY_SYMBOL);
  }

  const tt_library* declared = nullptr;
  try {
    declared = library.get<tt_entry>(TT_ENTRY_SYMBOL)();
  } catch (...) {
    refuse_input("its " TT_ENTRY_SYMBOL " threw an exception");
  }
  if (declared == nullptr || declared->abi_version == 0) refuse_input("its " TT_ENTRY_SYMBOL " declares nothing");
  if (declared->abi_version > TT_ABI_VERSION) {
    refuse_input(
        "it is too new: it was built for version {} of the plugin boundary, and this release "
        "serves up to {}. Upgrade tailtrain, or rebuild it with this release's SDK",
        declared->abi_version, TT_ABI_VERSION);
  }
  if (declared->plugins == nullptr || declared->plugin_count == 0) refuse_input("it declares no plugin");
  return *declared;
}

std::filesystem::path own_folder() {
  static const char anchor = 0;
  Dl_info info{};
  void* map = nullptr;
  const bool found = dladdr1(&anchor, &info, &map, RTLD_DL_LINKMAP) != 0 && map != nullptr;
  // The program itself has no name in the link map, and its `dli_fname` is only argv[0].
  const char* name = found ? static_cast<const link_map*>(map)->l_name : "";
  std::error_code ignored;
  return std::filesystem::canonical(*name != '\0' ? name : "/proc/self/exe", ignored).parent_path();
}

}  // namespace tailtrain
