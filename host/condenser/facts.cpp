// Reading a dump. An instruction starts at the margin with a bracket, and its further lines are indented.
#include "host/condenser/facts.h"

namespace cradle::condenser {
namespace {

// What follows `mark`, or nothing if it is not there.
std::string after(const std::string& text, std::string_view mark) {
  const std::size_t place = text.find(mark);
  return place == std::string::npos ? "" : text.substr(place + mark.size());
}

// Of a register as in "DI 2 r2".
int words_of(const std::string& reg) { return reg.starts_with('T') ? 4 : reg.starts_with('D') ? 2 : 1; }
int number_of(const std::string& reg) { return std::stoi(after(reg, " ")); }

void read_call_line(const std::string& text, CallFacts& call) {
  if (const std::string reg = after(after(text, "(use (reg"), ":"); !reg.empty())
    call.arguments |= ((1U << words_of(reg)) - 1) << number_of(reg);
  if (const std::string reg = after(after(text, "(set (reg"), ":"); !reg.empty()) call.results = words_of(reg);
  if (!after(text, "REG_NORETURN").empty()) call.returns = false;
}

}  // namespace

std::map<std::string, Facts> read_facts(std::istream& dump) {
  std::map<std::string, Facts> all;
  Facts* facts = nullptr;
  CallFacts* call = nullptr;
  int id = 0;
  for (std::string text; std::getline(dump, text);) {
    if (text.starts_with(";; Function ")) {
      text.erase(text.find(", funcdef_no="));
      facts = &all[text.substr(text.rfind('(') + 1)];
    }
    if (facts == nullptr) continue;
    if (!text.starts_with(' ')) {
      const bool is_call = text.starts_with("(call_insn");
      id = is_call || text.starts_with("(insn") ? number_of(text) : 0;
      call = is_call ? &facts->calls[id] : nullptr;
    }
    if (id != 0 && !after(text, "%sfp").empty()) facts->spills.insert(id);
    if (call != nullptr) read_call_line(text, *call);
    if (const std::string reg = after(text, "(use (reg/i:"); !reg.empty()) facts->results = words_of(reg);
    if (!after(text, "(mem/v").empty()) facts->touches_hardware = true;
  }
  return all;
}

}  // namespace cradle::condenser
