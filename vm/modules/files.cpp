// Files, and the file port as a foreign type.
//
// Pickled, a port is a name, a direction and a position. It holds nothing that was read ahead, so its first use after a
// load opens the file again, and finds out if that is gone.

#include "vm/foreign.h"
#include "vm/modules/modules.h"
#include "vm/text/file_port.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

constexpr const char* kCannotOpen = "cannot open the file:";

Status check_name(Vm& vm, Value name) {
  if (vm.host().files() == nullptr) return kNoFiles;
  if (vm.text(name).find('\0') != std::string_view::npos) return {Problem::Refused, "its name holds a null character"};
  return {};
}

Result<FileHandle> open_by_name(Vm& vm, Value name, FileMode mode) {
  if (const Status usable = check_name(vm, name); !usable.ok()) return usable;
  Files& files = *vm.host().files();
  const Result<FileHandle> file = files.open(vm.text(name), mode);
  return frees_files(vm, file.status()) ? files.open(vm.text(name), mode) : file;
}

void finalise(Vm& vm, Native file) {
  // Nobody is left to hear of a failure.
  static_cast<void>(vm.host().files()->close(static_cast<FileHandle>(file)));
}

[[gnu::noinline]] Value open_file(Vm& vm, Value string, FileMode mode, PortFlag sort) {
  const Root name(vm, string_to_utf8(vm, string));
  const PortFlag direction = mode == FileMode::Read ? kInputPort : kOutputPort;
  const std::uint32_t appends = mode == FileMode::Append ? std::uint32_t{kAppendingPort} : 0;
  const Root record(vm, make_port_record(vm, direction | sort | appends, kFalse, kFilePortSlots));
  vm.set_slot(record, PortSlot::Name, name);
  if (vm.failed()) return kFailed;

  const Result<FileHandle> file = open_by_name(vm, name, mode);
  if (!file.ok()) return fail_file(vm, kCannotOpen, file.status(), name);
  set_file_position(vm, record, 0);
  vm.host().files()->give_lasting_name(vm.text(name), [&](std::string_view lasting) {
    if (lasting != vm.text(name)) vm.set_slot(record, PortSlot::Name, vm.make_bytes(Kind::Bytevector, lasting));
  });
  return make_foreign(vm, kFilePortType, record, static_cast<Native>(*file));
}

template <FileMode kMode, PortFlag kSort>
Value open(Vm& vm, Value string) {
  return open_file(vm, string, kMode, kSort);
}

// The port holds the whole text, so a load that is under way does not depend on its file.
Value open_program(Vm& vm, Value string) {
  const Root name(vm, string_to_utf8(vm, string));
  const Result<Value> text = read_source_file(vm, name);
  return text.ok() ? open_source_port(vm, *text) : fail_file(vm, "cannot load the file:", text.status(), name);
}

bool file_exists(Vm& vm, Value string) {
  const Value name = string_to_utf8(vm, string);
  return check_name(vm, name).ok() && vm.host().files()->exists(vm.text(name));
}

void delete_file(Vm& vm, Value string) {
  const Value name = string_to_utf8(vm, string);
  if (vm.failed()) return;
  const Status usable = check_name(vm, name);
  const Status removed = usable.ok() ? vm.host().files()->remove(vm.text(name)) : usable;
  if (!removed.ok()) fail_file(vm, "cannot delete the file:", removed, name);
}

Value pickle(Vm& vm, Value record, Native file) {
  // The image is about to say that this was written. After a failure, the next save tries again.
  if ((port_flags(vm, record) & kUnflushedPort) != 0 &&
      vm.host().files()->flush(static_cast<FileHandle>(file), /*durable=*/true).ok()) {
    set_port_flag(vm, record, kUnflushedPort, false);
  }

  if (vm.slot(record, PortSlot::Buffer) == kFalse) return record;
  const std::uint32_t limit = port_count(vm.slot(record, PortSlot::Limit));
  const std::uint32_t unread = limit - port_count(vm.slot(record, PortSlot::Cursor), limit);
  set_file_position(vm, record, file_position(vm, record) - unread);
  vm.set_slot(record, PortSlot::Buffer, kFalse);
  vm.set_slot(record, PortSlot::Limit, Value::count(0));
  vm.set_slot(record, PortSlot::Cursor, Value::count(0));
  return record;
}

// To go on beyond the end of a file would read nothing, or write after a gap.
Status check_position(Vm& vm, Value record, FileHandle file) {
  const Result<std::uint64_t> size = vm.host().files()->size(file);
  if (!size.ok() || *size >= file_position(vm, record)) return size.status();
  return {Problem::Io, "it has become shorter than the port's position"};
}

FileMode mode_to_go_on(std::uint32_t flags) {
  if ((flags & kInputPort) != 0) return FileMode::Read;
  return (flags & kAppendingPort) != 0 ? FileMode::Append : FileMode::Resume;
}

Native unpickle(Vm& vm, Value record) {
  const Value name = vm.slot(record, PortSlot::Name);
  const FileMode mode = mode_to_go_on(port_flags(vm, record));
  const Result<FileHandle> file = open_by_name(vm, name, mode);
  const Status status = file.ok() && mode != FileMode::Append ? check_position(vm, record, *file) : file.status();
  if (status.ok()) return static_cast<Native>(*file);
  if (file.ok()) finalise(vm, static_cast<Native>(*file));
  fail_file(vm, kCannotReopen, status, name);
  return 0;
}

constexpr Primitive kPrimitives[] = {
    {0, "open-input-file", "name:string", typed<open<FileMode::Read, kTextualPort>>},
    {1, "open-binary-input-file", "name:string", typed<open<FileMode::Read, kBinaryPort>>},
    {2, "open-output-file", "name:string", typed<open<FileMode::Create, kTextualPort>>},
    {3, "open-binary-output-file", "name:string", typed<open<FileMode::Create, kBinaryPort>>},
    {4, "open-append-file", "name:string", typed<open<FileMode::Append, kTextualPort>>},
    {5, "file-exists?", "name:string", typed<file_exists>},
    {6, "delete-file", "name:string", typed<delete_file>},
    {7, "%open-source", "name:string", typed<open_program>},
};

constexpr ForeignType kForeignTypes[] = {
    {.slot = kFilePortType.slot, .name = "file-port", .finalise = finalise, .pickle = pickle, .unpickle = unpickle},
};
static_assert(slots_are_positions(kForeignTypes));

}  // namespace

constinit const Module kFiles{
    .number = kFilesModule, .name = "files", .primitives = kTableOf<kPrimitives>, .foreign_types = kForeignTypes};

}  // namespace cradle::vm
