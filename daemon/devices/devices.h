// The devices of a store, and the docks where they may be. A device is a name for a board's id: it is online at
// whichever dock that id turns up, so boards that swap ports keep their names. Any thread may call any method, and each
// throws an Error if it fails.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/bell.h"
#include "daemon/target.h"
#include "storage/store.h"

namespace cradle::link {
class Cable;
class StreamCable;
}  // namespace cradle::link

namespace cradle::daemon {

class Conversation;
class Dock;
class Simulator;

struct DeviceInfo {
  std::string name = {};
  std::string id = {};
  std::string board = {};
  bool online = false;
  bool simulated = false;
  std::string serial_path = {};
  std::string session = {};  // The last that it was synced with.
  std::string trouble = {};  // Why it is offline.
  std::uint32_t ram_bytes = 0;
  std::uint32_t flash_bytes = 0;
  std::string folder = {};  // Of a simulated board.
  std::uint32_t ram_used_bytes = 0;
  std::uint32_t stack_bytes = 0;
  std::uint32_t stack_peak_bytes = 0;
};

class Devices {
 public:
  // Opens the ports of the known devices that are at this daemon. Simulated boards have their folders in `simulators`.
  Devices(storage::Store& store, std::filesystem::path simulators,
          vm::FunctionRef<bool(std::string_view name)> is_here);
  ~Devices();

  DeviceInfo add(const std::string& name, const std::filesystem::path& serial_path, std::uint32_t baud);
  std::vector<DeviceInfo> list();
  DeviceInfo inspect(const std::string& name);  // This alone gives the last three figures.
  DeviceInfo remove(const std::string& name);
  DeviceInfo start_simulator(const std::string& name, const std::string& board);
  DeviceInfo stop_simulator(const std::string& name);

  // A device that dials in is known by its token, whatever id it claims, and can be no other. Issuing a token adds the
  // device if it is new, and revokes its last one.
  std::string issue_token(const std::string& name);
  // The cable is cut when the device calls again or loses its token. Returns the device's name.
  std::string take_call(std::string_view token, std::shared_ptr<link::StreamCable> cable);

  std::shared_ptr<Target> target(const std::string& name);

  // The conversation with a device. If there is none, the docks look for it, and go on for at least `patience`.
  std::shared_ptr<Conversation> reach(const std::string& name, std::chrono::milliseconds patience = {});

  // These do not wait.
  std::shared_ptr<Conversation> conversation_with(const std::string& name);  // Null if it is offline.
  std::map<std::string, std::shared_ptr<Conversation>> online();
  Bell<>& board_news() { return board_news_; }  // See Conversation::take_post_news.

  // The start of the patch of a pull that was cut short, for the next to go on from. It is for one Mirror at a time.
  std::shared_ptr<storage::Bytes> partial_patch(const std::string& name);

  // Lets go of every port, which ends the calls that wait on a board. Simulated boards run on.
  void close();

 private:
  struct Place {
    std::string port;
    std::shared_ptr<Conversation> conversation;
  };

  storage::Device known(const std::string& name);
  std::string port_of(const storage::Device& device) const;
  Simulator simulator(const std::string& name) const;
  std::shared_ptr<Dock> open_dock(const storage::Device& device);
  void close_idle_docks();
  std::shared_ptr<link::Cable> last_call(const std::string& name) const;
  void check_room_for_call(const std::string& name);
  void replace_call(const std::string& name, std::shared_ptr<link::StreamCable> cable);
  std::map<std::string, std::shared_ptr<Dock>> docks() const;
  std::map<std::string, std::shared_ptr<Dock>> docks_for(const storage::Device& device) const;  // Where it may be.
  Place locate(const storage::Device& device) const;
  std::string trouble_of(const storage::Device& device) const;
  DeviceInfo describe(const storage::Device& device);
  DeviceInfo enrol(storage::Device device, std::chrono::milliseconds patience);

  storage::Store& store_;
  const std::filesystem::path simulators_;

  Bell<> board_news_;
  std::mutex changing_;  // Held through a whole change to the set of devices.
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<link::StreamCable>> calls_;
  std::map<std::string, std::shared_ptr<Dock>> docks_;  // By port.
  std::map<std::string, std::shared_ptr<Target>> targets_;
  std::map<std::string, std::shared_ptr<storage::Bytes>> partial_patches_;
  bool is_closed_ = false;
};

}  // namespace cradle::daemon
