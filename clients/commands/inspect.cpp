// What fills an image file or an app. It needs no daemon, and runs nothing of the image.
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/packager/image_files.h"
#include "clients/packager/survey.h"

namespace cradle::clients {
namespace {

constexpr Parameter kFile = argument("FILE", "A .cradle file, an app or its state; - is standard input");

ExitStatus inspect(const Invocation& invocation) {
  const std::string path = invocation.text(kFile);
  const Survey survey = survey_of(read_image(path), path);
  if (invocation.has(kJson)) {
    json_of(survey).print();
  } else {
    print_survey(survey);
  }
  return ExitStatus::Done;
}

}  // namespace

Command inspect_command() {
  return {.name = "inspect",
          .summary = "Show what fills an image file or an app",
          .example = "cradle export notes -o - | cradle inspect -",
          .parameters = {kFile, kJson},
          .run = inspect,
          .uses_daemon = false};
}

}  // namespace cradle::clients
