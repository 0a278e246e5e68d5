// Finds what any call is about, from the .proto files alone: the first field of its first request, in the order of
// their numbers and at any depth, that is a string named "session" or "device" and is not empty. So a new method needs
// no code to reach the right daemon.
#pragma once

#include <string>
#include <string_view>

namespace google::protobuf {
class Descriptor;
class MethodDescriptor;
}  // namespace google::protobuf
namespace grpc {
class ByteBuffer;
}

namespace cradle::daemon {

// Of a path such as "/cradle.v1.Sessions/Create"; null if the API has none such.
const google::protobuf::MethodDescriptor* find_method(std::string_view path);

bool can_name_a_subject(const google::protobuf::Descriptor& type);

// A session's name, or "@" and a device's. Empty if the request names neither, or cannot be parsed.
std::string subject_of(const google::protobuf::Descriptor& type, const grpc::ByteBuffer& request);

}  // namespace cradle::daemon
