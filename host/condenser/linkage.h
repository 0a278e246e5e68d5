// How functions find one another. All lie in one section, the native ones first, so that a Half names any of them and
// tells its kind.
#pragma once

#include <ostream>
#include <set>
#include <string>
#include <vector>

#include "host/condenser/generator.h"
#include "host/condenser/listing.h"

namespace cradle::condenser {

// The labels to which condensed code and native code call. In a native function they are one place.
inline std::string body_of(const std::string& function) { return ".Lbody." + function; }
inline std::string entry_of(const std::string& function) { return ".Lentry." + function; }

class Linkage final : public Surroundings {
 public:
  Linkage(const Listing& listing, const Procedures& procedures);

  Step call(const std::string& function, std::size_t arguments) const override;
  Step push_address(const std::string& symbol) const override;

  // Whether native code can call this condensed function.
  bool needs_entry(const std::string& function) const;

  // Opens the section, and leaves it open for the condensed functions.
  void write_native_code(std::ostream& assembly) const;

 private:
  const Listing& listing_;
  const Procedures& procedures_;
  std::set<std::string> defined_;
  std::set<std::string> called_natively_;
  std::vector<std::string> callees_;  // Of condensed code, the commonest first.
  std::ptrdiff_t listed_ = 0;         // How many of those a Byte names.
};

}  // namespace cradle::condenser
