-- KEYS: settled, an account's cells. ARGV: its BAN.
-- Returns, from one instant, how many of its bills are settled, its cells' keys, and their measures.

local names, measures, stored = {}, {}, redis.call('HGETALL', KEYS[2])
for i = 1, #stored / 2 do names[i], measures[i] = stored[2 * i - 1], stored[2 * i] end
return {tonumber(redis.call('HGET', KEYS[1], ARGV[1])) or 0, table.concat(names, '\n'), table.concat(measures)}
