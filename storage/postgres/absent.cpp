// Takes the place of the rest of this folder in a build without libpq.
#include "storage/error.h"
#include "storage/postgres_store.h"

namespace cradle::storage {
namespace {

Error left_out() {
  return {Failure::Refused, "this Cradle was built without PostgreSQL. Install libpq-dev and build it again."};
}

}  // namespace

std::unique_ptr<Store> open_postgres_store(const std::string& /*url*/) { throw left_out(); }

void read_postgres_tables(const std::string& /*url*/, vm::FunctionRef<void(sql::Connection&)> /*job*/) {
  throw left_out();
}

void fill_postgres_tables(const std::string& /*url*/, vm::FunctionRef<void(sql::Connection&)> /*job*/) {
  throw left_out();
}

}  // namespace cradle::storage
