// The tokens that let clients in over TCP.
#include <fmt/format.h>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/command_line/output_file.h"
#include "clients/commands/commands.h"
#include "clients/remote/target.h"
#include "cradle/v1/daemon.pb.h"

namespace cradle::clients {
namespace {

constexpr Parameter kTokenName = argument("NAME", "Whom the token is for");
constexpr Parameter kOnly = repeated_option("--only", "TARGET", "Let it reach only this session or @device");

v1::Token token_in(const Invocation& invocation) {
  v1::Token token;
  token.set_name(name_in(invocation, kTokenName));
  for (const std::string& target : invocation.texts(kOnly)) token.add_targets(target);
  return token;
}

ExitStatus create_token(const Invocation& invocation) {
  const Connection connection(invocation);
  OutputFile file(invocation);
  file.write(connection.call<v1::TokenFile>("Daemon/CreateToken", token_in(invocation)).text());
  file.commit();
  confirm(
      "keep the file secret. With `cradled --listen HOST:PORT` here, a client needs\n"
      "CRADLE_SERVER=HOST:PORT and CRADLE_TOKEN_FILE=FILE.");
  return ExitStatus::Done;
}

ExitStatus list_tokens(const Invocation& invocation) {
  const auto list = Connection(invocation).call<v1::TokenList>("Daemon/ListTokens", v1::ListTokensRequest());
  Json report = Json::list();
  std::vector<Row> rows = {{"NAME", "REACHES"}};
  for (const v1::Token& token : list.tokens()) {
    report.add(Json::object({{"name", token.name()}, {"only", Json::list(token.targets())}}));
    rows.push_back(
        {token.name(), token.targets().empty() ? "everything" : fmt::to_string(fmt::join(token.targets(), ", "))});
  }
  if (invocation.has(kJson)) {
    report.print();
  } else if (list.tokens().empty()) {
    confirm("there are no tokens. To make one: cradle token new NAME -o FILE");
  } else {
    print_table(rows);
  }
  return ExitStatus::Done;
}

ExitStatus revoke_token(const Invocation& invocation) {
  Connection(invocation).call<v1::RevokeTokenResponse>("Daemon/RevokeToken", token_in(invocation));
  return ExitStatus::Done;
}

}  // namespace

CommandGroup token_commands() {
  return {"Access from other machines",
          {
              {.name = "token new",
               .summary = "Write the token and the certificate that a client needs over TCP",
               .example = "cradle token new laptop -o laptop.token --only notes",
               .parameters = {kTokenName, kOutput, kOverwrite, kOnly},
               .run = create_token},
              {.name = "token ls",
               .summary = "List the tokens",
               .example = "cradle token ls",
               .parameters = {kJson},
               .run = list_tokens},
              {.name = "token rm",
               .summary = "Revoke a token",
               .example = "cradle token rm laptop",
               .parameters = {kTokenName},
               .run = revoke_token},
          }};
}

}  // namespace cradle::clients
