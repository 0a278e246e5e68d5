// What the built-ins of the lispme dialect need from C++: its foreign types, the calendar, and a place in the image for
// record databases. The built-ins themselves are in library/lispme/.
//
// These foreign values are all state and no Native, so they need no pickling and work on any machine with this module.

#include <chrono>

#include "vm/foreign.h"
#include "vm/image/lists.h"
#include "vm/modules/modules.h"
#include "vm/text/file_port.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

namespace chrono = std::chrono;

// Dates and times.

// Days count from 1 January 1970, and reach from the year 1 to the year 9999.
constexpr std::int32_t day_number(chrono::year_month_day date) {
  return static_cast<std::int32_t>(chrono::sys_days(date).time_since_epoch().count());
}
constexpr std::uint32_t kLastYear = 9999;
constexpr std::int32_t kFirstDay = day_number(chrono::year(1) / 1 / 1);
constexpr std::int32_t kLastDay = day_number(chrono::year(kLastYear) / 12 / 31);

struct Civil {
  std::uint32_t year;
  std::uint32_t month;
  std::uint32_t day;
};

std::optional<Civil> civil_of(Value days) {
  if (!days.is_fixnum() || days.as_fixnum() < kFirstDay || days.as_fixnum() > kLastDay) return std::nullopt;
  const chrono::year_month_day date{chrono::sys_days(chrono::days(days.as_fixnum()))};
  return Civil{static_cast<std::uint32_t>(static_cast<int>(date.year())), static_cast<unsigned>(date.month()),
               static_cast<unsigned>(date.day())};
}

// A list of year, month and day, or #f beyond the calendar.
Value days_to_civil(Heap& heap, Value days) {
  const std::optional<Civil> date = civil_of(days);
  return date ? heap.list({Value::count(date->year), Value::count(date->month), Value::count(date->day)}) : kFalse;
}

// #f if there is no such date.
Value civil_to_days(Heap& /*heap*/, Value year, Value month, Value day) {
  const auto is_up_to = [](Value part, std::uint32_t most) { return part.is_fixnum() && part.as_count() - 1 < most; };
  if (!is_up_to(year, kLastYear) || !is_up_to(month, 12) || !is_up_to(day, 31)) return kFalse;
  const chrono::year_month_day date = chrono::year(year.as_fixnum()) / month.as_fixnum() / day.as_fixnum();
  return date.ok() ? Value::fixnum(day_number(date)) : kFalse;
}

void put_fields(Sink& sink, std::uint32_t second, std::uint32_t third, std::string_view separator) {
  for (const std::uint32_t field : {second, third}) {
    sink.put(separator);
    sink.put_number(field, 2);
  }
}

void put_date(Vm& /*vm*/, Value days, Sink& sink) {
  const Civil date = civil_of(days).value_or(Civil{});
  sink.put_number(date.year, 4);
  put_fields(sink, date.month, date.day, "-");
}

void put_time(Vm& /*vm*/, Value seconds, Sink& sink) {
  sink.put_number(seconds.as_count() / 3600, 2);
  put_fields(sink, seconds.as_count() / 60 % 60, seconds.as_count() % 60, ":");
}

void put_timestamp(Vm& vm, Value days_and_seconds, Sink& sink) {
  put_date(vm, vm.car(days_and_seconds), sink);
  sink.put(" ");
  put_time(vm, vm.cdr(days_and_seconds), sink);
}

bool same_count(const Vm& /*vm*/, Value state, Value other) { return state == other; }

bool same_timestamp(const Vm& vm, Value state, Value other) {
  return vm.car(state) == vm.car(other) && vm.cdr(state) == vm.cdr(other);
}

// Databases.

// A reference is a pair of the database's name and the mode.
void put_database(Vm& vm, Value reference, Sink& sink) { put_text(vm, vm.car(reference), sink); }

Value databases(Vm& vm) { return vm.module_state(kLispMeModule).is_pair() ? vm.module_state(kLispMeModule) : kNil; }
void set_databases(Vm& vm, Value list) { vm.set_module_state(kLispMeModule, list); }

// The types as Scheme sees them.

template <std::uint16_t kSlot, auto kPutState>
void print(Vm& vm, Value state, Sink& sink) {
  sink.put("#<");
  sink.put(vm.foreign_type({kLispMeModule, kSlot})->name);
  sink.put(" ");
  kPutState(vm, state, sink);
  sink.put(">");
}

constexpr ForeignType kForeignTypes[] = {
    {.slot = 0, .name = "date", .print = print<0, put_date>, .eqv = same_count},
    {.slot = 1, .name = "time", .print = print<1, put_time>, .eqv = same_count},
    {.slot = 2, .name = "timestamp", .print = print<2, put_timestamp>, .eqv = same_timestamp},
    {.slot = 3, .name = "dbref", .print = print<3, put_database>},
};
static_assert(slots_are_positions(kForeignTypes));

BuiltinId type_named(const Heap& heap, Value name) {
  std::uint16_t slot = 0;
  while (slot < std::size(kForeignTypes) && kForeignTypes[slot].name != heap.text(name)) ++slot;
  return {kLispMeModule, slot};
}

Value wrap(Vm& vm, Value type, Value state) { return make_foreign(vm, type_named(vm, type), state); }

// The state, or #f for a value of another type.
Value unwrap(Heap& heap, Value type, Value value) {
  return is_foreign(heap, value, type_named(heap, type)) ? foreign_state(heap, value) : kFalse;
}

// The rest.

bool is_none(Heap& /*heap*/, Value value) { return value == kUnspecified; }

Value file_names(Vm& vm) {
  Files* files = vm.host().files();
  ListBuilder names(vm);
  const auto add = [&](std::string_view name) { names.add(make_string(vm, name)); };
  const Status listed = files != nullptr ? files->for_each_name(add) : kNoFiles;
  return listed.ok() ? names.finish() : vm.fail({FaultKind::File, "cannot list the files:", listed.prose()});
}

constexpr Primitive kPrimitives[] = {
    {0, "none?", "any", typed<is_none>},
    {1, "dir", "", typed<file_names>},
    {2, "%lispme-wrap", "type:symbol state:any", typed<wrap>},
    {3, "%lispme-unwrap", "type:symbol any", typed<unwrap>},
    {4, "%days->civil", "days:any", typed<days_to_civil>},
    {5, "%civil->days", "year:any month:any day:any", typed<civil_to_days>},
    {6, "%databases", "", typed<databases>},
    {7, "%set-databases!", "list", typed<set_databases>},
};

}  // namespace

constinit const Module kLispMe{.number = kLispMeModule,
                               .name = "lispme",
                               .primitives = kTableOf<kPrimitives>,
                               .foreign_types = kForeignTypes,
                               .lispme_only = true};

}  // namespace cradle::vm
