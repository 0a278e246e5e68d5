// The store in a PostgreSQL database, which several daemons can share. docs/cluster.md says how to run it.
//
// In a build without libpq, each function throws an Error that says so. No Error holds the URL's password.
#pragma once

#include <memory>
#include <string>

#include "storage/sql/connection.h"
#include "storage/store.h"
#include "vm/function_ref.h"

namespace cradle::storage {

// Makes the tables if they are missing. Throws an Error, changing nothing, if they have a later schema.
std::unique_ptr<Store> open_postgres_store(const std::string& url);

// For copy.h. The job sees the tables as they are at one moment,
void read_postgres_tables(const std::string& url, vm::FunctionRef<void(sql::Connection&)> job);
// or fills them, in one transaction.
void fill_postgres_tables(const std::string& url, vm::FunctionRef<void(sql::Connection&)> job);

}  // namespace cradle::storage
