// Each shell gets the same table, from what has been typed to what may follow, and a few lines that look things up in
// it. A key is "cradle", then the command's words, then perhaps an option that takes a value.
#include "clients/command_line/completions.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <vector>

namespace cradle::clients {
namespace {

using Offers = std::map<std::string, std::vector<std::string>>;

constexpr std::string_view kSessions = "@sessions";  // Stands for the names, if a daemon is running.
constexpr std::string_view kFiles = "@files";

std::vector<std::string> parts_of(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char byte : text) {
    if (byte == separator) {
      parts.emplace_back();
    } else {
      parts.back() += byte;
    }
  }
  return parts;
}

void offer(Offers& offers, const std::string& key, const Parameter& parameter) {
  if (!parameter.is_option()) {
    const bool is_session = parameter.name == "TARGET" || parameter.name == "SESSION" || parameter.name == "NAME";
    if (is_session || parameter.name.starts_with("FILE")) offers[key].emplace_back(is_session ? kSessions : kFiles);
    return;
  }
  for (const std::string& name : parts_of(parameter.name, ',')) {
    offers[key].push_back(name);
    if (parameter.value.empty()) continue;
    const std::vector<std::string> choices = parts_of(parameter.value, '|');
    offers[key + " " + name] = choices.size() > 1 ? choices : std::vector{std::string(kFiles)};
  }
}

Offers offers_of(std::span<const CommandGroup> groups) {
  Offers offers;
  for (const CommandGroup& group : groups) {
    for (const Command& command : group.commands) {
      std::string key = "cradle";
      for (const std::string& word : parts_of(command.name, ' ')) {
        if (!offers.contains(key + " " + word)) offers[key].push_back(word);
        key += " " + word;
        offers[key].emplace_back("--help");
      }
      for (const Parameter& parameter : command.parameters) offer(offers, key, parameter);
      if (command.uses_daemon) offer(offers, key, kServer);
    }
  }
  for (auto& [key, words] : offers) {
    std::ranges::sort(words);
    words.erase(std::unique(words.begin(), words.end()), words.end());
  }
  return offers;
}

struct Shell {
  std::string_view name;
  std::string_view row;     // Of the table: the key and the words.
  std::string_view script;  // With the rows, and the command that lists the sessions.
};

constexpr std::string_view kListSessions =
    R"sh(cradle daemon status >/dev/null 2>&1 && cradle ls --json | sed -n 's/^    "name": "\(.*\)",$/\1/p')sh";

constexpr Shell kShells[] = {
    {"bash", "    ['{}']='{}'\n", R"sh(# Completions of cradle for Bash.
_cradle() {{
  local -A offers=(
{}  )
  local typed=${{COMP_WORDS[COMP_CWORD]}} key=cradle word name
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    [[ $word != -* && ${{offers[$key $word]}} ]] && key+=" $word"
  done
  [[ $word == -* && ${{offers[$key $word]}} ]] && key+=" $word"
  COMPREPLY=()
  for word in ${{offers[$key]}}; do
    case $typed:$word in
      -*:@* | :-*) ;;
      *:@files)
        compopt -o filenames 2>/dev/null
        mapfile -t -O ${{#COMPREPLY[@]}} COMPREPLY < <(compgen -f -- "$typed")
        ;;
      *:@sessions)
        while IFS= read -r name; do
          [[ $name == "$typed"* ]] && COMPREPLY+=("$(printf %q "$name")")
        done < <({})
        ;;
      *) [[ $word == "$typed"* ]] && COMPREPLY+=("$word") ;;
    esac
  done
  return 0
}}
complete -F _cradle cradle
)sh"},
    {"zsh", "  '{}' '{}'\n", R"sh(#compdef cradle
local -A offers=(
{})
local key=cradle word
for word in "${{(@)words[2,CURRENT-1]}}"; do
  [[ $word != -* && -n ${{offers[$key $word]}} ]] && key+=" $word"
done
[[ $word == -* && -n ${{offers[$key $word]}} ]] && key+=" $word"
for word in ${{=offers[$key]}}; do
  case $word in
    @files) _files ;;
    @sessions) compadd -- ${{(f)"$({})"}} ;;
    -*) [[ $PREFIX == -* ]] && compadd -- $word ;;
    *) compadd -- $word ;;
  esac
done
return 0
)sh"},
    {"fish", "        case '{}'\n            printf '%s\\n' {}\n", R"sh(# Completions of cradle for fish.
function __cradle_offers
    switch $argv[1]
{}        case '*'
            return 1
    end
end

function __cradle_complete
    set -l key cradle
    set -l typed (commandline -ct)
    set -l words (commandline -opc)
    for word in $words[2..]
        not string match -q -- '-*' $word; and __cradle_offers "$key $word" >/dev/null; and set key "$key $word"
    end
    string match -q -- '-*' $words[-1]; and __cradle_offers "$key $words[-1]" >/dev/null; and set key "$key $words[-1]"
    for word in (__cradle_offers $key)
        switch $word
            case @files
                __fish_complete_path $typed
            case @sessions
                {}
            case '-*'
                string match -q -- '-*' "$typed"; and printf '%s\n' $word
            case '*'
                echo $word
        end
    end
end
complete -c cradle -f -a '(__cradle_complete)'
)sh"},
};

}  // namespace

std::string completion_script(std::span<const CommandGroup> groups, std::string_view shell_name) {
  const Shell* const shell = std::ranges::find(kShells, shell_name, &Shell::name);
  if (shell == std::end(kShells)) throw Failure("the shell must be bash, zsh or fish.", ExitStatus::WrongUsage);
  std::string rows;
  for (const auto& [key, words] : offers_of(groups))
    rows += fmt::format(fmt::runtime(shell->row), key, fmt::join(words, " "));
  return fmt::format(fmt::runtime(shell->script), rows, kListSessions);
}

}  // namespace cradle::clients
