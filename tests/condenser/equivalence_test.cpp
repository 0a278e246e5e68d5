// Each condensed function of the v1's firmware against the code that GCC wrote for it. Running the firmware shows its
// usual paths to be right; this takes the others too.
#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "host/condenser/lifter.h"
#include "host/condenser/translate.h"
#include "tests/condenser/trial.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {
namespace {

using condenser::Facts;
using condenser::Function;

constexpr std::uint32_t kFlashStart = 0x400;

std::string must(const std::vector<std::string>& arguments) {
  const Finished finished = run({arguments});
  INFO(finished.errors);
  REQUIRE(finished.status == 0);
  return finished.output;
}

// Under another name, and with a label behind each call.
std::string original_of(const Function& function, const Facts& facts) {
  std::string assembly = fmt::format(".balign 2\noriginal.{}:\n", function.name);
  std::istringstream lines(function.text.substr(function.text.find('\n')));
  for (std::string line; std::getline(lines, line) && !line.starts_with("\t.size");) {
    assembly += line + '\n';
    const int id = line.starts_with("\tbl") ? std::atoi(line.substr(line.find('@') + 1).c_str()) : 0;
    if (facts.calls.contains(id)) assembly += fmt::format("call.{}.{}:\n", id, function.name);
  }
  return assembly + fmt::format("end.{}:\n", function.name);
}

std::vector<std::uint32_t> numbers_in(const condenser::Procedure& procedure) {
  std::vector<std::uint32_t> numbers{1};
  for (const condenser::Statement& statement : procedure.statements) {
    for (std::uint32_t each = 0; statement.tree.op == condenser::Op::Switch && each < statement.labels.size(); ++each)
      numbers.push_back(each);
    if (statement.tree.op != condenser::Op::Branch) continue;
    for_each_part(statement.tree, [&](const condenser::Tree& part) {
      if (part.op == condenser::Op::Number)
        numbers.push_back(static_cast<std::uint32_t>(std::abs(std::int64_t{part.number})));
    });
  }
  return numbers;
}

class Firmware {
 public:
  explicit Firmware(const std::string& name) {
    const std::filesystem::path folder = build_path("cortex-m0/device-agent/boards/microbit");
    std::ifstream assembly(build_path(fmt::format("cortex-m0/bin/{}-whole.elf.ltrans0.ltrans.s", name)));
    std::ifstream dump(folder / (name + "-whole.rtl"));
    std::ifstream natives(source_path("device-agent/boards/microbit/natives.txt"));
    const condenser::Listing listing = condenser::read_listing(assembly);
    const std::map<std::string, Facts> facts = condenser::read_facts(dump);
    std::ostringstream remarks;
    const condenser::Procedures procedures = condenser::translate(listing, facts, natives, remarks);

    std::string both = read_file(folder / (name + ".s")) + ".section .originals, \"ax\"\n";
    for (const Function& function : listing.functions) {
      if (procedures.contains(function.name)) both += original_of(function, facts.at(function.name));
    }
    link(both);
    for (const Function& function : listing.functions) {
      if (procedures.contains(function.name)) add(function, facts.at(function.name), procedures.at(function.name));
    }
  }

  Twins twins;
  std::map<std::string, Subject> subjects;
  std::size_t instructions = 0;

 private:
  void link(const std::string& assembly) {
    const ScratchFolder scratch;
    const std::string object = scratch / "both.o";
    const std::string program = scratch / "both.elf";
    must({"arm-none-eabi-as", "-mcpu=cortex-m0", "--keep-locals", scratch.write("both.s", assembly), "-o", object});
    // Routines are not run, so they need only addresses; but the helpers of a switch come from libgcc.
    const std::string script = scratch.write("both.ld", fmt::format(R"(SECTIONS {{
      .text {} : {{ *(.condensed.interpreter) interpreter_end = .; *(.rodata* .large_rodata) *(.text*)
                    *(.condensed.functions) *(.originals) . += 4; }}
      /DISCARD/ : {{ *(.ARM.exidx* .vectors) }}
      .bss 0x20003000 (NOLOAD) : {{ *(.data* .bss* .noinit) }} }})",
                                                                    kFlashStart));
    std::string stand_ins = ".thumb\n";
    std::istringstream unknown(must({"arm-none-eabi-nm", "--undefined-only", "--just-symbols", object}));
    for (std::string name; unknown >> name;) {
      if (!name.starts_with("__gnu_thumb1_case"))
        stand_ins += fmt::format(".global {0}\n.thumb_func\n{0}: nop\n", name);
    }
    must({"arm-none-eabi-g++", "-mcpu=cortex-m0", "-nostdlib", "-Wl,--discard-none", "-T", script, object,
          scratch.write("routines.s", stand_ins), "-lgcc", "-o", program});
    must({"arm-none-eabi-objcopy", "-O", "binary", program, scratch / "both.bin"});
    flash_ = std::string(kFlashStart, 0) + scratch.read("both.bin");

    std::istringstream table(must({"arm-none-eabi-nm", program}));
    for (std::string address, kind, name; table >> address >> kind >> name;)
      symbols_[name] = static_cast<std::uint32_t>(std::stoul(address, nullptr, 16)) & ~1U;
    twins = {flash_,
             kFlashStart,
             symbols_.at("interpreter_end"),
             symbols_.at(".Lenter"),
             symbols_.at(".Lnext"),
             symbols_.at(".Lcall_ip"),
             {},
             {}};
    for (const auto& [name, address] : symbols_) {
      if (name.starts_with(".Lbody.")) twins.entries[address] = symbols_.at(name.substr(name.find('.', 1) + 1));
    }
  }

  void add(const Function& function, const Facts& facts, const condenser::Procedure& procedure) {
    const std::string& name = function.name;
    subjects[name] = {
        symbols_.at("original." + name),  symbols_.at("end." + name), symbols_.at(".Lbody." + name), facts.results,
        condenser::lift(function, facts), procedure.local_bytes,      numbers_in(procedure)};
    for (const auto& [id, call] : facts.calls) twins.calls[symbols_.at(fmt::format("call.{}.{}", id, name))] = call;
    for (const condenser::Line& line : function.lines) instructions += line.mnemonic == "label" ? 0U : 1U;
  }

  std::string flash_;
  std::map<std::string, std::uint32_t> symbols_;
};

// For each of its values and written bytes, the bits in which two events differ. Empty if they differ in more than
// that.
std::vector<std::uint32_t> difference(const Event& one, const Event& other) {
  const auto address = [](const auto& write) { return write.first; };
  if (one.target != other.target || !std::ranges::equal(one.writes, other.writes, {}, address, address)) return {};
  std::vector<std::uint32_t> bits;
  for (unsigned each = 0; each < one.values.size(); ++each)
    bits.push_back((one.facts.arguments >> each & 1) != 0 ? one.values[each] ^ other.values[each] : 0);
  for (const auto& [place, byte] : one.writes) bits.push_back(byte ^ other.writes.at(place));
  return bits;
}

std::string describe(const Event& event) {
  std::string text = fmt::format("{:x}({:x})", event.target, fmt::join(event.values, ", "));
  for (const auto& [place, byte] : event.writes) text += fmt::format(" {:x}={:x}", place, byte);
  return text;
}

// The first event that is wrong, if any. What changes with the junk in the original is no part of it.
std::optional<std::string> first_fault(const Twins& twins, const Subject& subject, std::uint32_t seed,
                                       std::set<std::uint32_t>& visited) {
  const std::vector<Event> expected = run_original(twins, subject, seed, 0, visited);
  const std::vector<Event> found = run_condensed(twins, subject, seed, expected);
  for (std::size_t each = 0; each < expected.size(); ++each) {
    std::vector<std::uint32_t> wrong =
        each < found.size() ? difference(expected[each], found[each]) : std::vector<std::uint32_t>();
    const auto is_right = [&] { return !wrong.empty() && std::ranges::count(wrong, 0) == std::ssize(wrong); };
    for (const std::uint32_t junk : {UINT32_MAX, 0x5a5a'1234U, 0x25a5'edcbU}) {
      if (is_right()) break;
      const std::vector<Event> again = run_original(twins, subject, seed, junk, visited);
      const auto undefined =
          each < again.size() ? difference(expected[each], again[each]) : std::vector<std::uint32_t>();
      if (undefined.empty()) return std::nullopt;
      for (std::size_t part = 0; part < wrong.size(); ++part) wrong[part] &= ~undefined[part];
    }
    if (!is_right())
      return fmt::format("expected {}\nfound {}", describe(expected[each]),
                         each < found.size() ? describe(found[each]) : "nothing");
  }
  return std::nullopt;
}

TEST_CASE("each condensed function makes the calls and stores of its original, and has its result") {
  const Firmware firmware(GENERATE("microbit", "microbit-player"));
  std::set<std::uint32_t> visited;
  for (const auto& [name, subject] : firmware.subjects) {
    const std::uint32_t trials = subject.original_end - subject.original;
    for (std::uint32_t seed = 0; seed < trials; ++seed) {
      const std::optional<std::string> fault = first_fault(firmware.twins, subject, seed, visited);
      if (!fault) continue;
      FAIL_CHECK(name << " with the seed " << seed << ":\n" << *fault);
      break;
    }
  }
  CHECK(visited.size() * 100 > firmware.instructions * 80);
}

}  // namespace
}  // namespace cradle::tests
