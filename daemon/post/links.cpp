// A link is two facts, "link/A/B" and "link/B/A". The one with the lesser name first is the link itself. It is written
// last and removed first, so a crash between the two leaves only a stray entry of the index.
//
// No node's name has a slash, so each key has exactly two. Text with a slash makes a key with more, and finds nothing.
#include "daemon/post/links.h"

#include <fmt/core.h>

#include <algorithm>

namespace cradle::daemon {
namespace {

constexpr std::string_view kLinkPrefix = "link/";

std::string link_key(std::string_view from, std::string_view to) {
  return fmt::format("{}{}/{}", kLinkPrefix, from, to);
}

}  // namespace

void Links::add(std::string_view first, std::string_view second) const {
  const auto [lesser, greater] = std::minmax(first, second);
  store_.put_fact({link_key(greater, lesser)});
  store_.put_fact({link_key(lesser, greater)});
}

bool Links::remove(std::string_view first, std::string_view second) const {
  const auto [lesser, greater] = std::minmax(first, second);
  const bool existed = exists(first, second);
  store_.remove_fact(link_key(lesser, greater));
  store_.remove_fact(link_key(greater, lesser));
  return existed;
}

void Links::remove_all_of(std::string_view node) const {
  for (const std::string& partner : partners_of(node)) remove(node, partner);
}

bool Links::exists(std::string_view first, std::string_view second) const {
  const auto [lesser, greater] = std::minmax(first, second);
  return store_.find_fact(link_key(lesser, greater)).has_value();
}

std::vector<std::string> Links::partners_of(std::string_view node) const {
  const std::string prefix = link_key(node, "");
  std::vector<std::string> partners;
  for (const storage::Fact& fact : store_.list_facts(prefix)) {
    if (std::string partner = fact.key.substr(prefix.size()); exists(node, partner))
      partners.push_back(std::move(partner));
  }
  return partners;
}

std::vector<std::pair<std::string, std::string>> Links::all() const {
  std::vector<std::pair<std::string, std::string>> links;
  for (const storage::Fact& fact : store_.list_facts(kLinkPrefix)) {
    const std::string names = fact.key.substr(kLinkPrefix.size());
    std::pair link(names.substr(0, names.find('/')), names.substr(names.find('/') + 1));
    if (link.first < link.second) links.push_back(std::move(link));
  }
  return links;
}

}  // namespace cradle::daemon
