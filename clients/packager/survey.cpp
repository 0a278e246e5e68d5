#include "clients/packager/survey.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "clients/command_line/console.h"
#include "clients/packager/still_machine.h"

namespace cradle::clients {
namespace {

constexpr std::size_t kDefinitionsShown = 20;

std::string_view word_for(vm::State state) {
  switch (state) {
    case vm::State::Running: return "running";
    case vm::State::Waiting: return "waiting";
    case vm::State::Paused: return "paused";
    case vm::State::Idle: break;
  }
  return "idle";
}

std::string_view word_for(vm::Kind kind) {
  using enum vm::Kind;
  switch (kind) {
    case Atom: return "symbols";
    case Code: return "code";
    case String:
    case WideString: return "strings";
    case Bytevector: return "bytevectors and transcripts";
    case Bignum:
    case NegativeBignum:
    case Ratio:
    case Complex: return "other numbers";
    case Vector: return "vectors";
    case Closure: return "closures";
    case Instance:
    case RecordType: return "records";
    case Continuation:
    case Process: return "processes and continuations";
    default: return "other";
  }
}

std::string_view word_for(const vm::Heap& heap, vm::PieceId piece) {
  switch (piece.section) {
    case vm::Section::Cells: return "pairs";
    case vm::Section::Floats: return "floats";
    case vm::Section::Records: return word_for(heap.kind(vm::Value::reference(vm::Tag::Record, piece.index)));
    case vm::Section::Root: break;
  }
  return word_for(vm::Kind::None);
}

std::vector<Share> contents_of(vm::Machine& machine, const storage::Image& image) {
  std::map<std::string_view, std::uint64_t> totals;
  image.for_each(
      [&](vm::PieceId piece, storage::ByteView bytes) { totals[word_for(machine.vm(), piece)] += bytes.size(); });
  std::vector<Share> contents;
  for (const auto& [kind, bytes] : totals) contents.push_back({kind, bytes});
  std::ranges::stable_sort(contents, std::greater(), &Share::bytes);
  return contents;
}

}  // namespace

Survey survey_of(const storage::Image& image, std::string_view name) {
  StillMachine still;
  still.open(image, name);
  vm::Machine& machine = still.machine();
  Survey survey{image.size(), machine.dialect() == vm::Dialect::LispMe ? "lispme" : "r7rs", word_for(machine.state())};
  for (const vm::Module* module : vm::standard_toolkit().modules) {
    if (module != nullptr && (machine.needed_modules() >> module->number & 1) != 0)
      survey.modules.push_back(module->name);
  }
  survey.contents = contents_of(machine, image);
  survey.definitions = host::definitions_of(machine);
  std::ranges::stable_sort(survey.definitions, std::greater(), &host::Definition::bytes);
  return survey;
}

Json json_of(const Survey& survey) {
  Json contents = Json::object();
  for (const Share& share : survey.contents) contents.set(share.kind, share.bytes);
  Json definitions = Json::list();
  for (const host::Definition& definition : survey.definitions) {
    definitions.add(
        Json::object({{"name", definition.name}, {"bytes", definition.bytes}, {"value", definition.preview}}));
  }
  return Json::object({{"image_bytes", survey.image_bytes},
                       {"dialect", survey.dialect},
                       {"state", survey.state},
                       {"modules", Json::list(survey.modules)},
                       {"contents", contents},
                       {"definitions", definitions}});
}

void print_survey(const Survey& survey, std::vector<Row> first_rows) {
  first_rows.insert(first_rows.end(), {{"image", format_bytes(survey.image_bytes)},
                                       {"dialect", std::string(survey.dialect)},
                                       {"state", std::string(survey.state)},
                                       {"modules", fmt::to_string(fmt::join(survey.modules, " "))},
                                       {"definitions", std::to_string(survey.definitions.size())}});
  print_table(first_rows);
  std::vector<Row> rows = {{"KIND", "SIZE"}};
  for (const Share& share : survey.contents) rows.push_back({std::string(share.kind), format_bytes(share.bytes)});
  print_line("");
  print_table(rows);
  if (survey.definitions.empty()) return;

  rows = {{"LARGEST", "SIZE", "VALUE"}};
  for (const auto& definition :
       std::span(survey.definitions).first(std::min(survey.definitions.size(), kDefinitionsShown))) {
    rows.push_back({definition.name, format_bytes(definition.bytes), definition.preview});
  }
  print_line("");
  print_table(rows);
}

}  // namespace cradle::clients
