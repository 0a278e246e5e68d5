#include "daemon/history.h"

#include <fmt/format.h>

#include <charconv>

#include "storage/versions.h"

namespace cradle::daemon {
namespace {

std::optional<storage::VersionNumber> as_number(std::string_view text) {
  storage::VersionNumber number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

Error no_such_tag(std::string_view label) {
  return {Failure::NotFound, fmt::format("there is no tag {:?}. `cradle log` lists versions and tags.", label)};
}

}  // namespace

Versions::Versions(Sessions& sessions, std::string_view target) : store_(sessions.store()) {
  if (!target.starts_with('@')) {
    session_ = sessions.get(target);
    history_ = {session_->id(), session_->name(), session_->settings()};
  } else if (std::optional<storage::History> history = store_.find_history(target)) {
    history_ = std::move(*history);
  } else {
    check_name(target.substr(1));
    throw Error(Failure::NotFound,
                fmt::format("no image of {} is kept. A push, a pull or a backup keeps one.", target));
  }
}

storage::VersionNumber Versions::resolve(std::string_view version) const {
  if (version.empty()) return session_ ? session_->checkpoint().number : store_.head(history_.id).number;
  if (const std::optional<storage::VersionNumber> number = as_number(version)) return *number;
  if (const std::optional<storage::VersionNumber> number = find_tag(version)) return *number;
  throw no_such_tag(version);
}

storage::Version Versions::read(std::string_view version) const {
  return read_version(store_, {history_.id, resolve(version)});
}

std::map<std::string, Difference> Versions::compare(std::string_view before, std::string_view after) const {
  std::map<std::string, Difference> differences;
  for (const host::Definition& definition : definitions_at(before)) differences[definition.name].before = definition;
  for (const host::Definition& definition : definitions_at(after)) differences[definition.name].after = definition;
  std::erase_if(differences, [](const auto& item) {
    const Difference& difference = item.second;
    return difference.before && difference.after && difference.before->digest == difference.after->digest;
  });
  return differences;
}

std::vector<host::Definition> Versions::definitions_at(std::string_view version) const {
  Sandbox copy(history_.settings);
  if (session_) {
    copy.open_stored(store_, read(version));
  } else {
    copy.open_foreign(read_image(store_, read(version).top));
  }
  return host::definitions_of(copy.machine());
}

storage::VersionNumber Versions::tag(std::string_view version, std::string_view label, bool may_move) const {
  check_name(label);
  if (as_number(label)) throw Error(Failure::Invalid, "a tag cannot be a number: it would be taken for a version.");
  const storage::VersionNumber number = resolve(version);
  if (const storage::VersionNumber old = find_tag(label).value_or(number); old != number && !may_move) {
    throw Error(Failure::Exists, fmt::format("the tag \"{}\" is on version {}. --force moves it.", label, old));
  }
  store_.put_tag(history_.id, {std::string(label), number});
  return number;
}

void Versions::untag(std::string_view label) const {
  if (!find_tag(label)) throw no_such_tag(label);
  store_.remove_tag(history_.id, label);
}

std::optional<storage::VersionNumber> Versions::find_tag(std::string_view label) const {
  for (const storage::Tag& tag : store_.list_tags(history_.id)) {
    if (tag.label == label) return tag.version;
  }
  return std::nullopt;
}

std::string_view word_for(storage::Origin origin) {
  using enum storage::Origin;
  switch (origin) {
    case Create: return "create";
    case Evaluate: return "eval";
    case Load: return "load";
    case Start: return "start";
    case Checkpoint: return "checkpoint";
    case Interrupt: return "interrupt";
    case Pause: return "pause";
    case Resume: return "resume";
    case Pop: return "pop";
    case Import: return "import";
    case Fork: return "fork";
    case Rollback: return "rollback";
    case Push: return "push";
    case Pull: return "pull";
    case Backup: return "backup";
    case Restore: return "restore";
    case Park: return "park";
    case Input: return "input";
    case Mail: return "mail";
  }
  return "unknown";
}

}  // namespace cradle::daemon
