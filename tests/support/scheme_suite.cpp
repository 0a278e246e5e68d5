// Reading the files of the Scheme suite.
#include "tests/support/scheme_suite.h"

#include <cstdlib>
#include <set>
#include <sstream>
#include <utility>

#include "tests/support/files.h"

namespace cradle::tests {

namespace {

std::string join_lines(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += (&line == lines.data() ? "" : "\n") + line;
  return text;
}

// Removes `marker` and what follows it from the line, and returns that.
std::optional<std::string> take_expectation(std::string& line, const std::string& marker) {
  const std::size_t start = line.find(marker);
  if (start == std::string::npos || (start > 0 && line[start - 1] != ' ')) return std::nullopt;
  std::string expected = line.substr(std::min(line.size(), start + marker.size() + 1));
  line.erase(start);
  return expected;
}

SchemeFile read_scheme_file(const std::filesystem::path& path) {
  SchemeFile file;
  file.name = path.filename();
  std::istringstream lines(read_file(path));
  std::string text;
  int number = 0;
  bool follows_expectation = false;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    file.is_lispme = file.is_lispme || line == ";; dialect: lispme";
    file.needs_host = file.needs_host || line.starts_with(";; needs: host");
    const auto value = take_expectation(line, "; =>");
    const auto printed = take_expectation(line, "; prints:");
    const auto error = take_expectation(line, "; error:");
    const bool has_expectation = value || printed || error;
    const bool continues = follows_expectation && has_expectation && line.find_first_not_of(' ') == std::string::npos;
    follows_expectation = has_expectation;
    if (!continues && !line.starts_with(";;")) text += line + "\n";
    if (!has_expectation) continue;

    if (!continues) file.checks.push_back({number, std::exchange(text, ""), {}, {}, {}});
    if (value) file.checks.back().values.push_back(*value);
    if (printed) file.checks.back().printed_lines.push_back(*printed);
    if (error) file.checks.back().error = error;
  }
  if (text.find('(') != std::string::npos) file.checks.push_back({number, text, {}, {}, {}});
  return file;
}

}  // namespace

std::string SchemeCheck::judge(const std::string& output, const std::string& value, const std::string& report) const {
  if (error && report.substr(0, report.find('\n')).find(*error) == std::string::npos) {
    return "expected the error `" + *error + "`, got `" + (report.empty() ? value : report) + "`";
  }
  if (!error && !report.empty()) return "unexpected error: " + report;
  if (!values.empty() && value != join_lines(values))
    return "expected `" + join_lines(values) + "`, got `" + value + "`";
  const std::string printed = join_lines(printed_lines);
  if (!printed_lines.empty() && output != printed && output != printed + "\n") {
    return "expected the output `" + printed + "`, got `" + output + "`";
  }
  return "";
}

std::vector<SchemeFile> read_scheme_suite() {
  const char* wanted = std::getenv("CRADLE_SCHEME_TESTS");
  std::set<std::filesystem::path> paths;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("tests/scheme"))) {
    if (entry.path().extension() == ".scm" &&
        entry.path().filename().native().find(wanted != nullptr ? wanted : "") != std::string::npos) {
      paths.insert(entry.path());
    }
  }
  std::vector<SchemeFile> files;
  for (const auto& path : paths) files.push_back(read_scheme_file(path));
  return files;
}

}  // namespace cradle::tests
