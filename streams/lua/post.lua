-- Posts one shard's part of a batch whole, and returns 1; or changes nothing, and returns 0.
--
-- KEYS: state, the index of hours, the index of accounts, suspense; each hour; each account's cells.
-- ARGV: the plan as JSON; packed identities for each hour; names and changes for each account;
--       the position and record of each suspended record.

local state, hour_index, account_index, suspense = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local plan = cjson.decode(ARGV[1])

-- 1. The offsets and the horizon are as the worker read them.
for field, expected in pairs(plan.expect) do
  if (redis.call('HGET', state, field) or '0') ~= expected then return 0 end
end

-- 2. If another worker has posted since this one checked, it did not post one of these calls.
local hours = plan.hours
if (redis.call('HGET', state, 'last_post') or '0') ~= plan.last_post then
  local found = {}
  for i = 1, #hours do look_up(KEYS[4 + i], ARGV[1 + i], found) end
  if #found > 0 then return 0 end
end

-- 3. Write. Redis refuses a script for want of memory only at its first write.
for field, value in pairs(plan.set) do redis.call('HSET', state, field, value) end
for field, count in pairs(plan.count) do redis.call('HINCRBY', state, field, count) end
for i, hour in ipairs(hours) do
  if remember(KEYS[4 + i], ARGV[1 + i]) == 0 then redis.call('ZADD', hour_index, hour, hour) end
end
local argument = 2 + #hours
for i, ban in ipairs(plan.accounts) do
  redis.call('SADD', account_index, ban)
  add_cells(KEYS[4 + #hours + i], ARGV[argument], ARGV[argument + 1])
  argument = argument + 2
end
for i = argument, #ARGV, 2 do redis.call('HSET', suspense, ARGV[i], ARGV[i + 1]) end
return 1
