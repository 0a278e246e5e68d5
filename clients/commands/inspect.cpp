// What fills an image file. It needs no daemon, and runs nothing of the image.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/remote/target.h"
#include "clients/remote/transfer.h"
#include "host/definitions.h"
#include "host/reserved_memory.h"
#include "host/silent_host.h"
#include "storage/error.h"
#include "storage/image_file.h"

namespace cradle::clients {
namespace {

constexpr Parameter kFile = argument("FILE", "A .cradle file; - is standard input");
constexpr std::size_t kDefinitionsShown = 20;

struct Share {
  std::string_view kind;
  std::uint64_t bytes;
};

struct Survey {
  std::uint64_t image_bytes = 0;
  std::string dialect = {};
  std::string state = {};
  std::vector<std::string_view> modules = {};
  std::vector<Share> contents = {};                // Largest first,
  std::vector<host::Definition> definitions = {};  // and these too.
};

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

Survey survey_of(const storage::Image& image) {
  const vm::Limits limits{.heap_bytes =
                              std::min<std::size_t>(4 * image.size() + vm::Limits().heap_bytes, vm::kMaxHeapBytes)};
  host::ReservedMemory memory(limits);
  host::SilentHost silent;
  vm::Machine machine(memory, silent, vm::standard_toolkit(), limits);
  vm::ImageLoader loader = machine.loader();
  vm::Status status = image.load_into(loader);
  if (status.ok()) status = machine.open(loader, {.foreign_clock = true});
  if (!status.ok())
    throw storage::Error(storage::Failure::Damaged, fmt::format("it cannot be opened: {}.", status.reason()));

  Survey survey{image.size(), clients::word_for(static_cast<v1::Dialect>(machine.dialect())),
                clients::word_for(static_cast<v1::State>(machine.state()))};
  for (const vm::Module* module : vm::standard_toolkit().modules) {
    if (module != nullptr && (machine.needed_modules() >> module->number & 1) != 0)
      survey.modules.push_back(module->name);
  }
  survey.contents = contents_of(machine, image);
  survey.definitions = host::definitions_of(machine);
  std::ranges::stable_sort(survey.definitions, std::greater(), &host::Definition::bytes);
  return survey;
}

void print_json(const Survey& survey) {
  Json contents = Json::object();
  for (const Share& share : survey.contents) contents.set(share.kind, share.bytes);
  Json definitions = Json::list();
  for (const host::Definition& definition : survey.definitions) {
    definitions.add(
        Json::object({{"name", definition.name}, {"bytes", definition.bytes}, {"value", definition.preview}}));
  }
  Json::object({{"image_bytes", survey.image_bytes},
                {"dialect", survey.dialect},
                {"state", survey.state},
                {"modules", Json::list(survey.modules)},
                {"contents", contents},
                {"definitions", definitions}})
      .print();
}

void print_text(const Survey& survey) {
  print_table({{"image", format_bytes(survey.image_bytes)},
               {"dialect", survey.dialect},
               {"state", survey.state},
               {"modules", fmt::to_string(fmt::join(survey.modules, " "))},
               {"definitions", std::to_string(survey.definitions.size())}});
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

ExitStatus inspect(const Invocation& invocation) {
  std::string file;
  upload(invocation.text(kFile), [&file](std::string_view piece) {
    file += piece;
    return file.size() <= storage::kMaxImageFileBytes;
  });
  try {
    const Survey survey = survey_of(storage::decode_image_file(storage::as_bytes(file)));
    (invocation.has(kJson) ? print_json : print_text)(survey);
  } catch (const storage::Error& error) {
    throw Failure(fmt::format("{}: {}", printable(invocation.text(kFile)), error.what()));
  }
  return ExitStatus::Done;
}

}  // namespace

Command inspect_command() {
  return {.name = "inspect",
          .summary = "Show what fills an image file",
          .example = "cradle export notes -o - | cradle inspect -",
          .parameters = {kFile, kJson},
          .run = inspect,
          .uses_daemon = false};
}

}  // namespace cradle::clients
