#include "daemon/grpc/subject.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace cradle::daemon {
namespace {

namespace pb = google::protobuf;

constexpr int kDeepestSubject = 4;  // A type may contain itself.

bool is_name(const pb::FieldDescriptor& field) {
  return !field.is_repeated() && field.type() == pb::FieldDescriptor::TYPE_STRING &&
         (field.name() == "session" || field.name() == "device");
}

bool is_part(const pb::FieldDescriptor& field) { return !field.is_repeated() && field.message_type() != nullptr; }

bool has_name_within(const pb::Descriptor& type, int depth) {
  for (int index = 0; index < type.field_count() && depth > 0; ++index) {
    const pb::FieldDescriptor& field = *type.field(index);
    if (is_name(field) || (is_part(field) && has_name_within(*field.message_type(), depth - 1))) return true;
  }
  return false;
}

std::string first_name_in(const pb::Message& message) {
  const pb::Reflection& reflection = *message.GetReflection();
  std::vector<const pb::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const pb::FieldDescriptor* field : fields) {
    std::string name;
    if (is_name(*field)) name = reflection.GetString(message, field);
    if (is_part(*field)) name = first_name_in(reflection.GetMessage(message, field));
    if (!name.empty()) return is_name(*field) && field->name() == "device" ? "@" + name : name;
  }
  return {};
}

}  // namespace

const pb::MethodDescriptor* find_method(std::string_view path) {
  if (!path.starts_with('/')) return nullptr;
  std::string name(path.substr(1));
  std::ranges::replace(name, '/', '.');
  return pb::DescriptorPool::generated_pool()->FindMethodByName(name);
}

bool can_name_a_subject(const pb::Descriptor& type) { return has_name_within(type, kDeepestSubject); }

std::string subject_of(const pb::Descriptor& type, const grpc::ByteBuffer& request) {
  const std::unique_ptr<pb::Message> message(pb::MessageFactory::generated_factory()->GetPrototype(&type)->New());
  grpc::ByteBuffer consumed = request;
  return grpc::SerializationTraits<pb::Message>::Deserialize(&consumed, message.get()).ok() ? first_name_in(*message)
                                                                                            : "";
}

}  // namespace cradle::daemon
