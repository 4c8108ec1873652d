-- An account's cells in one shard are one Redis hash: the cell's key -> calls, milliseconds and queries,
-- as three little-endian 64-bit integers.

local MEASURES, NOTHING = '<i8i8i8', string.rep('\0', 24)

-- `names` has a cell's key on each line, and `changes` 24 bytes for each. A cell that comes to nothing goes.
local function add_cells(key, names, changes)
  local fields = {}
  for name in string.gmatch(names, '[^\n]+') do fields[#fields + 1] = name end
  local stored, writes = hmget(key, fields), {}
  for i, field in ipairs(fields) do
    local sum = string.sub(changes, 24 * i - 23, 24 * i)
    if stored[i] then
      local calls, ms, queries = struct.unpack(MEASURES, stored[i])
      local more_calls, more_ms, more_queries = struct.unpack(MEASURES, sum)
      sum = struct.pack(MEASURES, calls + more_calls, ms + more_ms, queries + more_queries)
    end
    if sum == NOTHING then
      redis.call('HDEL', key, field)
    else
      writes[#writes + 1] = field
      writes[#writes + 1] = sum
    end
  end
  hset(key, writes)
end
