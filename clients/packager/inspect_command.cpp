// What fills an image file or an app. It needs no daemon, and runs nothing of the image.
#include "clients/command_line/json.h"
#include "clients/packager/commands.h"
#include "clients/packager/image_files.h"
#include "clients/packager/survey.h"

namespace cradle::clients {
namespace {

ExitStatus inspect(const Invocation& invocation) {
  const std::string path = invocation.text(kImageFile);
  const Survey survey = survey_of(decode_image(read_whole(path), path), path);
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
          .parameters = {kImageFile, kJson},
          .run = inspect,
          .uses_daemon = false};
}

}  // namespace cradle::clients
