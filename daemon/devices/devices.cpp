// Adding, finding and forgetting devices.
#include "daemon/devices/devices.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>
#include <thread>
#include <utility>

#include "daemon/devices/agreements.h"
#include "daemon/devices/board_target.h"
#include "daemon/devices/dock.h"
#include "daemon/devices/simulator.h"
#include "daemon/post/links.h"
#include "daemon/tokens.h"
#include "proto/cable/serial_cable.h"
#include "proto/cable/stream_cable.h"

namespace cradle::daemon {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using storage::Device;

// Each has a thread or two. Ports are counted for the store, and calls for each daemon.
constexpr std::size_t kMaxPorts = 256;
constexpr std::size_t kMaxCalls = 4096;
constexpr const char* kNoCall = "it has not dialled in. Check that its agent runs, and that cradled has --listen.";
constexpr auto kBootPatience = 30s;
constexpr auto kGlance = 5ms;

// Device::details is one byte of flags, which later versions may follow with more.
constexpr std::uint8_t kSimulated = 1;

bool is_simulated(const Device& device) { return !device.details.empty() && (device.details[0] & kSimulated) != 0; }

bool dials_in(const Device& device) { return !device.token_hash.empty(); }
bool is_wired(const Device& device) { return !device.serial_path.empty(); }

std::string id_of(const Conversation& conversation) { return fmt::format("{:016x}", conversation.identity().id); }

std::optional<Device> find_by(const std::vector<Device>& devices, std::string Device::*field,
                              const std::string& value) {
  const auto found = std::ranges::find(devices, value, field);
  return found == devices.end() ? std::nullopt : std::optional(*found);
}

void check_room(const std::vector<Device>& devices) {
  if (std::cmp_less(std::ranges::count_if(devices, std::not_fn(dials_in)), kMaxPorts)) return;
  throw Error(Failure::Invalid,
              fmt::format("at most {} devices can be wired or simulated. Remove one first.", kMaxPorts));
}

storage::Bytes hash_of(std::string_view token) {
  const storage::Hash hash = storage::sha256(storage::as_bytes(token));
  return {hash.begin(), hash.end()};
}

// The name of the same port that stays when it is plugged in again, if it has one; or one that is in use already.
std::string lasting_name(const fs::path& port, const std::vector<Device>& devices) {
  std::error_code error;
  const auto is_same = [&](const fs::path& other) {
    return fs::weakly_canonical(other, error) == fs::canonical(port, error) && !error;
  };
  for (const Device& device : devices) {
    if (!device.serial_path.empty() && is_same(device.serial_path)) return device.serial_path;
  }
  for (const fs::directory_entry& entry : fs::directory_iterator("/dev/serial/by-id", error)) {
    if (is_same(entry.path())) return entry.path();
  }
  return port;
}

}  // namespace

Devices::Devices(storage::Store& store, fs::path simulators, vm::FunctionRef<bool(std::string_view name)> is_here)
    : store_(store), simulators_(std::move(simulators)) {
  for (const Device& device : store_.list_devices()) {
    if (!dials_in(device) && is_here(device.name)) open_dock(device);
  }
}

Devices::~Devices() { close(); }

std::shared_ptr<storage::Bytes> Devices::partial_patch(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  return partial_patches_.try_emplace(name, std::make_shared<storage::Bytes>()).first->second;
}

void Devices::close() {
  {
    const std::scoped_lock lock(mutex_);
    is_closed_ = true;
    for (const auto& [name, cable] : calls_) cable->cut();
  }
  for (const auto& [port, dock] : docks()) dock->close();
}

Simulator Devices::simulator(const std::string& name) const { return Simulator(simulators_ / name); }

std::string Devices::port_of(const Device& device) const {
  if (dials_in(device)) return "@" + device.name;
  return is_simulated(device) ? simulator(device.name).serial_path().string() : device.serial_path;
}

std::map<std::string, std::shared_ptr<Dock>> Devices::docks() const {
  const std::scoped_lock lock(mutex_);
  return docks_;
}

std::shared_ptr<Dock> Devices::open_dock(const Device& device) {
  const std::string port = port_of(device);
  Dock::Dial dial = [port, baud = device.baud] { return std::make_unique<link::SerialCable>(port, baud); };
  if (is_simulated(device)) dial = [board = simulator(device.name)] { return board.dial(); };
  if (dials_in(device)) dial = [this, name = device.name] { return last_call(name); };

  const std::scoped_lock lock(mutex_);
  if (is_closed_) throw Error(Failure::Unavailable, "the daemon is stopping.");
  std::shared_ptr<Dock>& dock = docks_[port];
  if (!dock) dock = std::make_shared<Dock>(port, std::move(dial), board_news_);
  return dock;
}

void Devices::close_idle_docks() {
  std::set<std::string> wanted;
  for (const Device& device : store_.list_devices()) wanted.insert(port_of(device));
  for (const auto& [port, dock] : docks()) {
    if (wanted.contains(port)) continue;
    dock->close();
    const std::scoped_lock lock(mutex_);
    docks_.erase(port);
  }
}

Device Devices::known(const std::string& name) {
  check_name(name);
  if (std::optional<Device> device = store_.find_device(name)) return *device;
  throw Error(Failure::NotFound, fmt::format("there is no device \"{}\". `cradle device ls` lists them.", name));
}

// Only a board on a wire can move. The ports of those that dial in start with "@", and there may be thousands.
std::map<std::string, std::shared_ptr<Dock>> Devices::docks_for(const Device& device) const {
  const std::scoped_lock lock(mutex_);
  if (is_wired(device)) return {docks_.begin(), docks_.lower_bound("@")};
  const auto [first, last] = docks_.equal_range(port_of(device));
  return {first, last};
}

Devices::Place Devices::locate(const Device& device) const {
  for (const auto& [port, dock] : docks_for(device)) {
    std::shared_ptr<Conversation> conversation = dock->conversation();
    if (!conversation) continue;
    if (dials_in(device) || id_of(*conversation) == device.id) return {port, std::move(conversation)};
  }
  return {port_of(device), nullptr};
}

std::string Devices::trouble_of(const Device& device) const {
  if (is_simulated(device) && !simulator(device.name).is_running()) {
    return fmt::format("its power is off. To switch it on: cradle sim start {}", device.name);
  }
  const std::shared_ptr<Dock> dock = docks_for(device)[port_of(device)];
  if (!dock && dials_in(device)) return kNoCall;
  const std::shared_ptr<Conversation> other = dock ? dock->conversation() : nullptr;
  if (other && !dials_in(device) && id_of(*other) != device.id) {
    return fmt::format("another board ({}) is on {}. Plug this one in, or add that one under a name of its own.",
                       id_of(*other), port_of(device));
  }
  return dock && !other ? dock->trouble() : "it does not answer. Check its power and its cable.";
}

std::shared_ptr<Conversation> Devices::reach(const std::string& name, std::chrono::milliseconds patience) {
  const Device device = known(name);
  const Clock::time_point deadline = Clock::now() + patience;
  std::vector<std::pair<std::shared_ptr<Dock>, std::uint64_t>> asked;
  for (const auto& [port, dock] : docks_for(device)) asked.emplace_back(dock, dock->look());
  for (;; std::this_thread::sleep_for(kGlance)) {
    const bool have_looked = std::ranges::all_of(asked, [](auto& one) { return one.first->has_looked(one.second); });
    if (const Place place = locate(device); place.conversation) return place.conversation;
    const std::scoped_lock lock(mutex_);
    if (is_closed_ || (have_looked && Clock::now() >= deadline)) break;
  }
  throw Error(Failure::Unavailable, fmt::format("@{} is offline: {}", name, trouble_of(device)));
}

std::shared_ptr<Conversation> Devices::conversation_with(const std::string& name) {
  return locate(known(name)).conversation;
}

std::map<std::string, std::shared_ptr<Conversation>> Devices::online() {
  std::map<std::string, std::shared_ptr<Conversation>> boards;
  for (const Device& device : store_.list_devices()) {
    if (Place place = locate(device); place.conversation) boards[device.name] = std::move(place.conversation);
  }
  return boards;
}

std::shared_ptr<Target> Devices::target(const std::string& name) {
  known(name);
  const std::scoped_lock lock(mutex_);
  std::shared_ptr<Target>& target = targets_[name];
  if (!target) target = make_board_target(name, [this, name] { return reach(name); });
  return target;
}

DeviceInfo Devices::describe(const Device& device) {
  const Place place = locate(device);
  DeviceInfo info{.name = device.name,
                  .id = device.id,
                  .board = device.board,
                  .online = place.conversation && place.conversation->responds(),
                  .simulated = is_simulated(device),
                  .serial_path = dials_in(device) ? "" : place.port,
                  .folder = is_simulated(device) ? simulators_ / device.name : ""};
  if (info.online) {
    info.id = id_of(*place.conversation);
    info.board = place.conversation->identity().board;
    info.ram_bytes = place.conversation->identity().ram_bytes;
    info.flash_bytes = place.conversation->identity().flash_bytes;
  } else {
    info.trouble = trouble_of(device);
  }
  info.session = last_session(store_, device.name);
  return info;
}

std::vector<DeviceInfo> Devices::list() {
  for (const auto& [port, dock] : docks()) {
    while (!dock->has_ever_looked()) std::this_thread::sleep_for(kGlance);
  }
  std::vector<DeviceInfo> infos;
  for (const Device& device : store_.list_devices()) infos.push_back(describe(device));
  std::ranges::sort(infos, {}, &DeviceInfo::name);
  return infos;
}

DeviceInfo Devices::inspect(const std::string& name) {
  const storage::Bytes reply =
      converse(*reach(name), name, "ask", [](Conversation& board) { return board.request(link::MessageType::Status); });
  link::MemoryReader reader(reply);
  const link::BoardStatus status = link::read_status(reader);
  DeviceInfo info = describe(known(name));
  info.ram_used_bytes = status.ram_used;
  info.stack_bytes = status.stack_bytes;
  info.stack_peak_bytes = status.stack_peak;
  return info;
}

// Learns which board is at the device's port, and records it under the device's name.
DeviceInfo Devices::enrol(Device device, std::chrono::milliseconds patience) {
  try {
    const std::vector<Device> devices = store_.list_devices();
    const std::optional<Device> before = find_by(devices, &Device::name, device.name);
    if (!before) check_room(devices);

    const std::shared_ptr<Dock> dock = open_dock(device);
    const Clock::time_point deadline = Clock::now() + patience;
    const auto is_booting = [&] { return Clock::now() < deadline && simulator(device.name).is_running(); };
    const std::uint64_t ticket = dock->look();
    while (!dock->has_looked(ticket) || (!dock->conversation() && is_booting())) std::this_thread::sleep_for(kGlance);
    const std::shared_ptr<Conversation> conversation = dock->conversation();
    if (!conversation) throw Error(Failure::Unavailable, dock->trouble());

    device.id = id_of(*conversation);
    device.board = conversation->identity().board;
    if (const std::optional<Device> twin = find_by(devices, &Device::id, device.id);
        twin && twin->name != device.name) {
      throw Error(Failure::Exists, fmt::format("that board is known already, as @{}.", twin->name));
    }
    if (before && before->id != device.id && !is_simulated(device)) {
      throw Error(
          Failure::Exists,
          fmt::format("@{0} is another board. Choose another name, or first: cradle device rm {0}", device.name));
    }
    store_.put_device(device);
  } catch (const Error&) {
    close_idle_docks();
    throw;
  }
  close_idle_docks();
  return describe(device);
}

DeviceInfo Devices::add(const std::string& name, const fs::path& serial_path, std::uint32_t baud) {
  check_name(name);
  if (!serial_path.is_absolute()) throw Error(Failure::Invalid, "the path of a serial port must be absolute.");
  const std::scoped_lock change(changing_);
  const std::vector<Device> devices = store_.list_devices();
  if (const std::optional<Device> before = find_by(devices, &Device::name, name); before && !is_wired(*before)) {
    throw Error(Failure::Exists, fmt::format("@{} is a board that needs no port. Choose another name.", name));
  }
  const Device device{
      .name = name, .serial_path = lasting_name(serial_path, devices), .baud = baud != 0 ? baud : link::kDefaultBaud};
  return enrol(device, {});
}

DeviceInfo Devices::remove(const std::string& name) {
  const std::scoped_lock change(changing_);
  const Device device = known(name);
  if (is_simulated(device)) simulator(name).cut_power(board_kind(device.board));

  // Another board may be at the port that is about to be closed.
  for (Device other : store_.list_devices()) {
    if (other.name == name || port_of(other) == port_of(device) || locate(other).port != port_of(device)) continue;
    other.serial_path = device.serial_path;
    other.baud = device.baud;
    store_.put_device(other);
  }
  Links(store_).remove_all_of("@" + name);
  store_.remove_device(name);
  replace_call(name, nullptr);
  close_idle_docks();
  const std::scoped_lock lock(mutex_);
  targets_.erase(name);
  return {.name = name, .id = device.id, .board = device.board, .simulated = is_simulated(device)};
}

std::string Devices::issue_token(const std::string& name) {
  check_name(name);
  const std::scoped_lock change(changing_);
  if (const std::optional<Device> before = store_.find_device(name); before && !dials_in(*before)) {
    throw Error(Failure::Exists,
                fmt::format("@{} is on a serial port, and needs no token. Choose another name.", name));
  }
  std::string token = make_secret();
  store_.put_device({.name = name, .token_hash = hash_of(token)});
  replace_call(name, nullptr);
  return token;
}

std::string Devices::take_call(std::string_view token, std::shared_ptr<link::StreamCable> cable) {
  const std::scoped_lock change(changing_);
  const std::optional<Device> device = store_.find_device_by_token(hash_of(token));
  if (!device) {
    throw Error(Failure::Unknown,
                "the token is no device's. Make one on the daemon's machine: cradle device token NAME");
  }
  check_room_for_call(device->name);
  const std::shared_ptr<Dock> dock = open_dock(*device);
  replace_call(device->name, std::move(cable));
  dock->look();
  return device->name;
}

void Devices::check_room_for_call(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  if (calls_.size() >= kMaxCalls) std::erase_if(calls_, [](const auto& call) { return call.second->is_broken(); });
  if (calls_.size() < kMaxCalls || calls_.contains(name)) return;
  throw Error(Failure::Full, fmt::format("a daemon takes the calls of {} devices. Dial another.", kMaxCalls));
}

void Devices::replace_call(const std::string& name, std::shared_ptr<link::StreamCable> cable) {
  const std::scoped_lock lock(mutex_);
  if (const auto last = calls_.extract(name)) last.mapped()->cut();
  if (cable) calls_[name] = std::move(cable);
}

std::shared_ptr<link::Cable> Devices::last_call(const std::string& name) const {
  const std::scoped_lock lock(mutex_);
  const auto call = calls_.find(name);
  if (call != calls_.end() && !call->second->is_broken()) return call->second;
  throw std::runtime_error(kNoCall);
}

DeviceInfo Devices::start_simulator(const std::string& name, const std::string& board) {
  check_name(name);
  const std::scoped_lock change(changing_);
  const std::optional<Device> before = store_.find_device(name);
  if (before && !is_simulated(*before)) {
    throw Error(Failure::Exists, fmt::format("@{} is a real board. Choose another name.", name));
  }
  if (before && !board.empty() && board != before->board) {
    throw Error(Failure::Exists, fmt::format("@{} is a simulated {}. Choose another name.", name, before->board));
  }

  const Simulator simulated = simulator(name);
  const BoardKind& kind = board_kind(before ? before->board : board.empty() ? "linux" : board);
  simulated.start(kind);
  try {
    return enrol({.name = name, .details = {kSimulated}}, kBootPatience);
  } catch (const Error& error) {
    if (!before) simulated.cut_power(kind);
    if (error.failure() != Failure::Unavailable) throw;
    throw Error(Failure::Io, fmt::format("the simulated board did not start. See {}", simulated.log_path().string()));
  }
}

DeviceInfo Devices::stop_simulator(const std::string& name) {
  const std::scoped_lock change(changing_);
  const Device device = known(name);
  if (!is_simulated(device)) {
    throw Error(Failure::Refused,
                fmt::format("@{} is a real board. To stop what runs on it: cradle pause @{}", name, name));
  }
  simulator(name).cut_power(board_kind(device.board));
  while (locate(device).conversation) std::this_thread::sleep_for(kGlance);
  return describe(device);
}

}  // namespace cradle::daemon
