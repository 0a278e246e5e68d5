#include "storage/tree.h"

#include <algorithm>
#include <deque>
#include <future>

#include "storage/error.h"

namespace cradle::storage {
namespace {

// Inner blocks are smaller than leaves, because every change that sinks rewrites one on each level.
constexpr std::size_t kLeafBytes = 4096;
constexpr std::size_t kInnerBytes = 2048;
constexpr std::size_t kEntryOverhead = 4;

// A top fits in a page of the database, and its changes lie in so few leaves that sinking them is a small write too.
constexpr std::size_t kTopBytes = 3072;
constexpr std::size_t kTopLeaves = 6;

// Leaves are read in batches. Small ones stay in the processor's cache, and in memory that the last has used. For a
// large image it is worth starting threads that read ahead.
constexpr std::size_t kLeavesAtOnce = 16;
constexpr std::size_t kLeavesOfLargeImage = 1024;
constexpr std::size_t kLeavesForThread = 256;
constexpr std::size_t kBatchesAhead = 2;

// ---- Encoding

// A block is its level and its entries. An entry of level 0 is a fragment; one of level n names a block of level n - 1.

std::size_t encoded_size(const Entry& entry) { return kEntryOverhead + entry.payload.size(); }

void put_entries(Bytes& out, std::span<const Entry> entries) {
  Key previous = 0;
  for (const Entry& entry : entries) {
    put_varint(out, (entry.key >> kPartBits) - (previous >> kPartBits));
    put_varint(out, part_of(entry.key));
    put_varint(out, entry.weight);
    put_bytes(out, entry.payload);
    previous = entry.key;
  }
}

Entry take_entry(ByteReader& reader, std::uint8_t level, Key previous) {
  Entry entry;
  entry.key = ((previous >> kPartBits) + reader.varint()) << kPartBits;
  entry.key |= reader.varint();
  entry.weight = reader.varint();
  entry.payload = reader.bytes(level == 0 ? entry.weight : sizeof(Hash));
  return entry;
}

void take_entries(ByteReader& reader, std::uint8_t level, Merge::Emit visit) {
  for (Entry entry; !reader.at_end(); visit(entry)) entry = take_entry(reader, level, entry.key);
}

Hash hash_in(const Entry& entry) { return ByteReader(entry.payload).hash(); }

void for_each_entry(ByteView block, std::uint8_t level, Merge::Emit visit) {
  ByteReader reader(block);
  if (reader.fixed(1) != level) throw Error(Failure::Damaged, "a block lies on the wrong level of its tree.");
  take_entries(reader, level, visit);
}

struct Tree {
  std::uint8_t height = 0;  // The level of `root`, as an entry; 0 if the tree is empty.
  Entry root;
};

struct OpenTop {
  Tree tree;
  std::vector<Entry> recent;
};

OpenTop open_top(const Top& top) {
  if (top.bytes.empty() && top.hash == Hash{}) return {};
  if (sha256(top.bytes) != top.hash) {
    throw Error(Failure::Damaged, "top block " + to_hex(top.hash) + " does not match its hash.");
  }
  ByteReader reader(top.bytes);
  OpenTop open;
  open.tree.height = static_cast<std::uint8_t>(reader.fixed(1));
  if (open.tree.height > 0) open.tree.root = take_entry(reader, open.tree.height, 0);
  take_entries(reader, 0, [&open](const Entry& fragment) { open.recent.push_back(fragment); });
  return open;
}

Top make_top(const Tree& tree, std::span<const Entry> recent) {
  Top top;
  top.bytes.push_back(tree.height);
  if (tree.height > 0) put_entries(top.bytes, {&tree.root, 1});
  put_entries(top.bytes, recent);
  top.hash = sha256(top.bytes);
  return top;
}

// ---- Writing

// Makes a tree from left to right, out of fragments and of whole subtrees that are kept. Blocks come out between a
// quarter and one and a half times their usual size, but for the last of a level.
class Builder {
 public:
  explicit Builder(std::vector<Block>& blocks) : blocks_(blocks) {}

  // The entry's payload outlives the builder.
  void add(std::uint8_t level, const Entry& entry) {
    for (std::uint8_t below = 0; below < level; ++below) flush(below);
    append(level, entry);
  }

  // Whether adding an entry of this level would close a block that is too small.
  bool would_leave_a_runt(std::uint8_t level) const {
    for (std::uint8_t below = 0; below < level && below < open_.size(); ++below) {
      if (open_[below].bytes > 0 && open_[below].bytes < usual_size(below) / 4) return true;
    }
    return false;
  }

  // The result is valid while the builder lives.
  Tree finish() {
    for (std::uint8_t level = 0; level < static_cast<std::uint8_t>(open_.size()); ++level) {
      const bool is_root = level > 0 && level + 1U == open_.size() && open_[level].entries.size() == 1;
      if (is_root) return {level, open_[level].entries[0]};
      flush(level);
    }
    return {};
  }

 private:
  struct OpenBlock {
    std::vector<Entry> entries;
    std::size_t bytes = 0;
  };

  static std::size_t usual_size(std::uint8_t level) { return level == 0 ? kLeafBytes : kInnerBytes; }

  void append(std::uint8_t level, const Entry& entry) {
    if (open_.size() <= level) open_.resize(level + 1U);
    open_[level].entries.push_back(entry);
    open_[level].bytes += encoded_size(entry);
    if (open_[level].bytes >= 2 * usual_size(level)) close(level, usual_size(level));
  }

  void flush(std::uint8_t level) {
    if (level >= open_.size() || open_[level].bytes == 0) return;
    if (open_[level].bytes > usual_size(level) * 3 / 2) close(level, open_[level].bytes / 2);
    close(level, open_[level].bytes);
  }

  // Makes a block of the level's first entries, as many as reach `wanted` bytes.
  void close(std::uint8_t level, std::size_t wanted) {
    std::vector<Entry>& entries = open_[level].entries;
    Entry parent{entries[0].key, 0, {}};
    std::size_t bytes = 0;
    auto end = entries.begin();
    for (; bytes < wanted; ++end) {
      bytes += encoded_size(*end);
      parent.weight += end->weight;
    }
    Block block;
    block.bytes.reserve(bytes + kEntryOverhead * 4);
    block.bytes.push_back(level);
    put_entries(block.bytes, {entries.begin(), end});
    block.hash = sha256(block.bytes);
    parent.payload = hashes_.emplace_back(block.hash);
    blocks_.push_back(std::move(block));
    entries.erase(entries.begin(), end);
    open_[level].bytes -= bytes;
    append(level + 1, parent);
  }

  std::vector<OpenBlock> open_;  // By level.
  std::deque<Hash> hashes_;
  std::vector<Block>& blocks_;
};

// Sinks changes into a tree, and later ones over those, reading and writing only the blocks on the paths to them.
class Rewriter {
 public:
  Rewriter(BlockSource& source, std::span<const Entry> changes, std::span<const Entry> later_changes = {})
      : source_(source), earlier_(changes), later_(later_changes), builder_(made_) {}

  // The result is valid while the rewriter lives.
  Tree rewrite(const Tree& tree, std::vector<Block>& new_blocks) {
    if (tree.height > 0) descend(tree.height, tree.root, kEndKey);
    add_changes_before(kEndKey);
    const Tree result = builder_.finish();
    for (Block& block : made_) {
      if (!read_hashes_.contains(block.hash)) new_blocks.push_back(std::move(block));
    }
    return result;
  }

 private:
  void keep(const Entry& fragment) {
    if (fragment.weight > 0) builder_.add(0, fragment);
  }

  void keep_unless_changed_later(const Entry& older) {
    later_.pass(older, [this](const Entry& fragment) { keep(fragment); });
  }

  void keep_unless_changed(const Entry& older) {
    earlier_.pass(older, [this](const Entry& fragment) { keep_unless_changed_later(fragment); });
  }

  void add_changes_before(Key end) {
    earlier_.emit_before(end, [this](const Entry& fragment) { keep_unless_changed_later(fragment); });
    later_.emit_before(end, [this](const Entry& fragment) { keep(fragment); });
  }

  // `entry`, of that level, names a block whose keys lie below `end`.
  void descend(std::uint8_t level, const Entry& entry, Key end) {
    const bool is_touched = earlier_.touches(entry.key, end) || later_.touches(entry.key, end);
    if (!is_touched && !builder_.would_leave_a_runt(level)) return builder_.add(level, entry);

    const Hash hash = *read_hashes_.insert(hash_in(entry)).first;
    const std::uint8_t below = level - 1;
    const Bytes& block = read_blocks_.emplace_back(source_.read_block(hash));
    if (below == 0) {
      for_each_entry(block, 0, [this](const Entry& fragment) { keep_unless_changed(fragment); });
      return add_changes_before(end);
    }
    std::vector<Entry> entries;
    for_each_entry(block, below, [&entries](const Entry& child) { entries.push_back(child); });
    for (std::size_t child = 0; child < entries.size(); ++child) {
      descend(below, entries[child], child + 1 < entries.size() ? entries[child + 1].key : end);
    }
  }

  BlockSource& source_;
  Merge earlier_;
  Merge later_;
  std::deque<Bytes> read_blocks_;  // The builder's entries point into these.
  std::set<Hash> read_hashes_;
  std::vector<Block> made_;
  Builder builder_;
};

// A guess at whether two fragments share a leaf, from the usual sizes of pieces.
bool are_neighbours(Key first, Key second) {
  const vm::PieceId one = piece_of(first);
  const vm::PieceId other = piece_of(second);
  if (one == other) return part_of(second) - part_of(first) < kLeafBytes / kFragmentBytes;
  const std::size_t usual_piece = one.section == vm::Section::Records ? 32 : vm::kMaxSmallPiece;
  return one.section == other.section && other.index - one.index < kLeafBytes / usual_piece;
}

bool fits_in_top(std::span<const Entry> fragments) {
  std::size_t bytes = 0;
  std::size_t leaves = 0;
  Key leaf_start = 0;
  for (const Entry& fragment : fragments) {
    bytes += encoded_size(fragment);
    if (leaves == 0 || !are_neighbours(leaf_start, fragment.key)) {
      ++leaves;
      leaf_start = fragment.key;
    }
    if (bytes > kTopBytes || leaves > kTopLeaves) return false;
  }
  return true;
}

// ---- Reading

void for_each_child(BlockSource& source, std::uint8_t level, const Entry& entry, Merge::Emit visit) {
  for_each_entry(source.read_block(hash_in(entry)), level - 1, visit);
}

void gather_leaves(BlockSource& source, std::uint8_t level, const Entry& entry, std::vector<Hash>& leaves) {
  if (level == 1) return leaves.push_back(hash_in(entry));
  for_each_child(source, level, entry, [&](const Entry& child) { gather_leaves(source, level - 1, child, leaves); });
}

void for_each_fragment(BlockSource& source, const Tree& tree, Merge::Emit visit) {
  std::vector<Hash> leaves;
  gather_leaves(source, tree.height, tree.root, leaves);
  const bool is_large = leaves.size() > kLeavesOfLargeImage;
  const std::launch policy = is_large ? std::launch::async : std::launch::deferred;
  std::deque<std::future<std::vector<Bytes>>> coming;
  for (std::span<const Hash> rest = leaves; !rest.empty() || !coming.empty(); coming.pop_front()) {
    while (!rest.empty() && coming.size() < kBatchesAhead) {
      const std::span<const Hash> batch =
          rest.first(std::min(rest.size(), is_large ? kLeavesForThread : kLeavesAtOnce));
      coming.push_back(std::async(policy, &BlockSource::read_blocks, &source, batch));
      rest = rest.subspan(batch.size());
    }
    for (const Bytes& leaf : coming.front().get()) for_each_entry(leaf, 0, visit);
  }
}

// Returns the message of the damage that `read` meets, if any.
std::string damage_in(vm::FunctionRef<void()> read) {
  try {
    read();
    return {};
  } catch (const Error& error) {
    if (error.failure() != Failure::Damaged) throw;
    return error.what();
  }
}

void mark(BlockSource& source, std::uint8_t level, const Entry& entry, std::set<Hash>& used) {
  if (!used.insert(hash_in(entry)).second || level == 1) return;
  damage_in(
      [&] { for_each_child(source, level, entry, [&](const Entry& child) { mark(source, level - 1, child, used); }); });
}

std::string check(BlockSource& source, std::uint8_t level, const Entry& entry, std::map<Hash, std::string>& checked) {
  if (level == 0) return {};
  const Hash hash = hash_in(entry);
  if (const auto known = checked.find(hash); known != checked.end()) return known->second;
  std::string below;
  const std::string own = damage_in([&] {
    for_each_child(source, level, entry, [&](const Entry& child) {
      std::string damage = check(source, level - 1, child, checked);
      if (below.empty()) below = std::move(damage);
    });
  });
  return checked[hash] = own.empty() ? below : own;
}

}  // namespace

Top apply_changes(BlockSource& source, const Top& top, const Changes& changes, std::vector<Block>& new_blocks) {
  const OpenTop old = open_top(top);
  if (!fits_in_top(changes.fragments())) {
    return make_top(Rewriter(source, old.recent, changes.fragments()).rewrite(old.tree, new_blocks), {});
  }

  std::vector<Entry> all;
  const auto gather = [&all](const Entry& fragment) { all.push_back(fragment); };
  Merge merge(changes.fragments());
  for (const Entry& fragment : old.recent) merge.pass(fragment, gather);
  merge.emit_before(kEndKey, gather);
  if (fits_in_top(all)) return make_top(old.tree, all);
  // What changed last is the likeliest to change again, so it stays on top.
  return make_top(Rewriter(source, old.recent).rewrite(old.tree, new_blocks), changes.fragments());
}

void read_pieces(BlockSource& source, const Top& top, vm::FunctionRef<void(vm::PieceId, ByteView)> visit) {
  vm::PieceId piece;
  Bytes long_piece;
  const auto end_long_piece = [&] {
    if (!long_piece.empty()) visit(piece, long_piece);
    long_piece.clear();
  };
  const auto assemble = [&](const Entry& fragment) {
    if (piece_of(fragment.key) != piece) end_long_piece();
    piece = piece_of(fragment.key);
    if (!long_piece.empty() || fragment.weight == kFragmentBytes) {
      put_bytes(long_piece, fragment.payload);
    } else if (fragment.weight > 0) {
      visit(piece, fragment.payload);
    }
  };

  const OpenTop open = open_top(top);
  Merge merge(open.recent);
  if (open.tree.height > 0)
    for_each_fragment(source, open.tree, [&](const Entry& older) { merge.pass(older, assemble); });
  merge.emit_before(kEndKey, assemble);
  end_long_piece();
}

std::uint64_t image_size(BlockSource& source, const Top& top) {
  const OpenTop open = open_top(top);
  std::vector<Block> unused;
  return Rewriter(source, open.recent).rewrite(open.tree, unused).root.weight;
}

void mark_blocks(BlockSource& source, const Top& top, std::set<Hash>& used) {
  damage_in([&] {
    const Tree tree = open_top(top).tree;
    if (tree.height > 0) mark(source, tree.height, tree.root, used);
  });
}

std::string check_blocks(BlockSource& source, const Top& top, std::map<Hash, std::string>& checked) {
  Tree tree;
  const std::string damage = damage_in([&] { tree = open_top(top).tree; });
  return tree.height > 0 ? check(source, tree.height, tree.root, checked) : damage;
}

}  // namespace cradle::storage
