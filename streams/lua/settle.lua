-- Takes a bill's cells out of the open usage, once, and only after the bill before it.
-- KEYS: settled, the account's cells. ARGV: its BAN, the bill's sequence number, names, changes.

if (tonumber(redis.call('HGET', KEYS[1], ARGV[1])) or 0) + 1 == tonumber(ARGV[2]) then
  redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
  add_cells(KEYS[2], ARGV[3], ARGV[4])
end
