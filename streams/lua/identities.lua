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

-- Reads the buckets that these identities belong in, and adds to `found` those that are there.
local function look_up(key, packed, found)
  local count = tonumber(redis.call('HGET', key, 'n')) or 0
  local lists, numbers = sort_into_buckets(packed, bucket_count(count))
  local stored = hmget(key, numbers)
  for i, number in ipairs(numbers) do
    if stored[i] then
      for _, identity in ipairs(lists[number]) do
        if holds(stored[i], identity) then found[#found + 1] = identity end
      end
    end
  end
  return {key = key, count = count, adding = #packed / 8, lists = lists, numbers = numbers, stored = stored}
end

-- Stores what `look_up` was asked for, then splits buckets until there are enough.
local function remember(hour)
  local contents = {}
  for i, number in ipairs(hour.numbers) do
    contents[number] = (hour.stored[i] or '') .. table.concat(hour.lists[number])
  end

  local before, after = bucket_count(hour.count), bucket_count(hour.count + hour.adding)
  local split, moving = {}, {}
  for new = before, after - 1 do
    local source = new - level_of(new)
    if source < before and not split[source] then
      split[source] = true
      moving[#moving + 1] = contents[source] or redis.call('HGET', hour.key, source) or ''
      contents[source] = ''
    end
  end
  local lists, numbers = sort_into_buckets(table.concat(moving), after)
  for _, number in ipairs(numbers) do contents[number] = table.concat(lists[number]) end

  local writes = {'n', hour.count + hour.adding}
  for number, content in pairs(contents) do
    writes[#writes + 1] = number
    writes[#writes + 1] = content
  end
  hset(hour.key, writes)
end
