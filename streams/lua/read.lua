-- KEYS: settled, an account's cells, state. ARGV: its BAN.
-- Returns, from one instant, how many of its bills are settled, its cells' keys, their measures, and the state.

local names, measures, stored = {}, {}, redis.call('HGETALL', KEYS[2])
for i = 1, #stored / 2 do names[i], measures[i] = stored[2 * i - 1], stored[2 * i] end
local settled = tonumber(redis.call('HGET', KEYS[1], ARGV[1])) or 0
return {settled, table.concat(names, '\n'), table.concat(measures), redis.call('HGETALL', KEYS[3])}
