-- The identities of one shard and hour are one Redis hash. Field `n` counts them, and fields 0, 1, ...
-- are buckets of 8-byte identities set end to end. Buckets are added one at a time as the hour fills
-- (linear hashing), so a look-up reads a few hundred bytes whether the hour has ten calls or ten million.

local PER_BUCKET = 48
local unpack_bytes, sub, find = struct.unpack, string.sub, string.find

local function bucket_count(identities)
  return math.floor(identities / PER_BUCKET) + 1
end

-- The largest power of two that is not over `buckets`.
local function level_of(buckets)
  local _, exponent = math.frexp(buckets)
  return 2 ^ (exponent - 1)
end

-- Packed identities, as a list for each bucket, and the buckets' numbers.
local function sort_into_buckets(packed, buckets)
  local level, lists, numbers = level_of(buckets), {}, {}
  for at = 1, #packed, 8 do
    local number = unpack_bytes('<I4', packed, at) % (2 * level)
    if number >= buckets then number = number - level end
    local list = lists[number]
    if list then
      list[#list + 1] = sub(packed, at, at + 7)
    else
      lists[number] = {sub(packed, at, at + 7)}
      numbers[#numbers + 1] = number
    end
  end
  return lists, numbers
end

local function holds(bucket, identity)
  local at = find(bucket, identity, 1, true)
  while at and at % 8 ~= 1 do at = find(bucket, identity, at + 1, true) end
  return at
end

-- Adds to `found` those of the packed identities that the hour has.
local function look_up(key, packed, found)
  local count = redis.call('HGET', key, 'n')
  if not count then return end
  local lists, numbers = sort_into_buckets(packed, bucket_count(count))
  for i, bucket in ipairs(hmget(key, numbers)) do
    if bucket then
      for _, identity in ipairs(lists[numbers[i]]) do
        if holds(bucket, identity) then found[#found + 1] = identity end
      end
    end
  end
end

-- Adds the packed identities, splitting buckets until there are enough. Returns how many the hour had.
local function remember(key, packed)
  local count = tonumber(redis.call('HGET', key, 'n')) or 0
  local before, after = bucket_count(count), bucket_count(count + #packed / 8)

  -- A bucket that splits is emptied, and its identities are sorted again with the new ones.
  local emptied, sources = {}, {}
  for new = before, after - 1 do
    local source = new - level_of(new)
    if source < before and not emptied[source] then
      emptied[source] = true
      sources[#sources + 1] = source
    end
  end
  local moving = {packed}
  for _, bucket in ipairs(hmget(key, sources)) do moving[#moving + 1] = bucket or '' end

  local lists, numbers = sort_into_buckets(table.concat(moving), after)
  local writes = {'n', count + #packed / 8}
  for i, bucket in ipairs(hmget(key, numbers)) do
    local number = numbers[i]
    writes[2 * i + 1], writes[2 * i + 2] = number, (not emptied[number] and bucket or '') .. table.concat(lists[number])
  end
  hset(key, writes)
  for _, source in ipairs(sources) do
    if not lists[source] then redis.call('HDEL', key, source) end
  end
  return count
end
