-- KEYS: hours of one shard. ARGV: packed identities for each. Returns those already there, packed.

local found = {}
for i, key in ipairs(KEYS) do look_up(key, ARGV[i], found) end
return table.concat(found)
