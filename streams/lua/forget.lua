-- Moves the horizon forward, and drops the identities of hours before it.
-- KEYS: state, the index of hours; each hour to drop. ARGV: the horizon; each hour's number.

if tonumber(ARGV[1]) > (tonumber(redis.call('HGET', KEYS[1], 'horizon')) or 0) then
  redis.call('HSET', KEYS[1], 'horizon', ARGV[1])
end
for i = 3, #KEYS do
  redis.call('UNLINK', KEYS[i])
  redis.call('ZREM', KEYS[2], ARGV[i - 1])
end
