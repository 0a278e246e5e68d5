#include "clients/program/program.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <optional>
#include <sstream>

#include "clients/command_line/console.h"
#include "clients/program/references.h"
#include "host/source_text.h"

namespace cradle::clients {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostAttachments = 10'000;

Source accept(std::string name, host::SourceText decoded) {
  if (!decoded.caution.empty()) say(decoded.caution);
  return {std::move(name), std::move(decoded.text)};
}

std::vector<fs::path> library_path(const Invocation& invocation, const fs::path& source) {
  std::vector<fs::path> folders;
  for (const std::string& folder : invocation.texts(kLibraryFolder)) {
    if (!fs::is_directory(folder)) throw Failure(fmt::format("-I {} is not a folder.", folder), ExitStatus::WrongUsage);
    folders.emplace_back(folder);
  }
  const char* const variable = std::getenv("CRADLE_LIBRARY_PATH");
  std::istringstream listed(variable != nullptr ? variable : "");
  for (std::string folder; std::getline(listed, folder, ':');) {
    if (!folder.empty()) folders.emplace_back(folder);
  }
  folders.push_back(source.parent_path());
  return folders;
}

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

// A file has two names: one by which the machine will ask for it, and its path here. They differ within a library.
struct File {
  fs::path name;
  fs::path path;
};

class Gatherer {
 public:
  explicit Gatherer(std::vector<fs::path> library_path) : library_path_(std::move(library_path)) {}

  void follow(const File& file, std::string_view text, bool fold_case) {
    for (const Reference& reference : find_references(text, fold_case)) {
      const std::optional<File> found = locate(reference, file);
      if (found) attach(*found, reference.kind);
    }
  }

  std::vector<Source> attachments;

 private:
  std::optional<File> locate(const Reference& reference, const File& from) const {
    if (reference.kind != Reference::Kind::Library) {
      File file{from.name.parent_path() / reference.name, from.path.parent_path() / reference.name};
      return is_file(file.path) ? std::optional(std::move(file)) : std::nullopt;
    }
    for (const fs::path& folder : library_path_) {
      if (is_file(folder / reference.name)) return File{reference.name, folder / reference.name};
    }
    return std::nullopt;
  }

  void attach(const File& file, Reference::Kind kind) {
    const fs::path identity = fs::canonical(file.path);
    const auto [known, is_new] = paths_.emplace(file.name.native(), identity);
    if (known->second != identity) {
      throw Failure(fmt::format("the program knows both {} and {} as \"{}\". Rename one of them.",
                                known->second.native(), identity.native(), file.name.native()));
    }
    if (kind != Reference::Kind::Library && std::ranges::count(chain_, identity) > 0) {
      throw Failure(fmt::format("{} includes itself.", identity.native()));
    }
    if (!is_new) return;

    Source source = accept(file.name, host::read_source(file.path));
    bytes_ += source.text.size();
    if (bytes_ > host::kMaxSourceBytes || paths_.size() > kMostAttachments) {
      throw Failure(fmt::format("the program's files are over the limit of {} files and {}.", kMostAttachments,
                                format_bytes(host::kMaxSourceBytes)));
    }
    chain_.push_back(identity);
    follow(file, source.text, kind == Reference::Kind::IncludeFolded);
    chain_.pop_back();
    attachments.push_back(std::move(source));
  }

  std::vector<fs::path> library_path_;
  std::map<std::string, fs::path> paths_;  // Of every name met so far.
  std::vector<fs::path> chain_;            // The files that lead to the one being read.
  std::size_t bytes_ = 0;
};

}  // namespace

Source read_source(const std::string& path) {
  if (path == "-") return accept("stdin", host::read_source("stdin", STDIN_FILENO));
  return accept(path, host::read_source(path));
}

Source typed_source(const std::string& name, std::string_view text) {
  return accept(name, host::decode_source(name, text));
}

Program gather_program(Source source, const Invocation& invocation) {
  Gatherer gatherer(library_path(invocation, source.name));
  gatherer.follow({source.name, source.name}, source.text, false);
  return {std::move(source), std::move(gatherer.attachments)};
}

}  // namespace cradle::clients
