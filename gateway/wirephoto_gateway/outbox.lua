-- Every change to the outbox, each one atomic. Called as: operation, key prefix, seconds to keep, arguments.
-- Times are milliseconds by Redis's clock, the only one that all processes share.
--
--   sms:ID               hash        an SMS that is not yet sent
--   queue:GATEWAY        sorted set  ids, by when each is due. A claim only moves that time to the end of its
--                                    lease, so the SMS of a process that died come due again by themselves.
--   parked, parked:GATEWAY  sorted sets  ids, by when each was parked
--   pace:GATEWAY         string      when the next SMS may go
--   bell:GATEWAY         list        rung when there is something new to claim
--   unsent:TRANSFER      set         ids, queued or parked
--   tally:TRANSFER       hash        counts, and the `once` tokens seen
--   report:GATEWAY:ID    string      the transfer that awaits this message's report, or '' once it has come
--   early:GATEWAY:ID     string      a report that overtook the provider's answer to the send: a line for its
--                                    outcome, and one for each spelling of its id
--   health:GATEWAY       hash        counts, the last error, and `clock`: when the queue's times were last set

local operation, prefix, keep = ARGV[1], ARGV[2], tonumber(ARGV[3])
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local REPORT_WAIT = 86400
local EARLY_REPORT_WAIT = 300
-- Timers wake late. Letting the next SMS make up this much keeps a fast gateway at its rate.
local PACE_SLACK = 20

local function key(...)
  return prefix .. table.concat({ ... }, ':')
end

local function count(gateway, transfer, outcome)
  redis.call('HINCRBY', key('health', gateway), outcome, 1)
  redis.call('HINCRBY', key('tally', transfer), outcome, 1)
  redis.call('EXPIRE', key('tally', transfer), keep)
end

local function enqueue(gateway, id, due)
  redis.call('ZADD', key('queue', gateway), due, id)
  if redis.call('EXISTS', key('bell', gateway)) == 0 then
    redis.call('RPUSH', key('bell', gateway), 1)
    redis.call('EXPIRE', key('bell', gateway), 5)
  end
end

local function unpark(gateway, id)
  redis.call('ZREM', key('parked'), id)
  redis.call('ZREM', key('parked', gateway), id)
end

local function remove(id)
  local gateway, transfer = unpack(redis.call('HMGET', key('sms', id), 'gateway', 'transfer'))
  if not gateway then return 0 end
  unpark(gateway, id)
  redis.call('ZREM', key('queue', gateway), id)
  redis.call('SREM', key('unsent', transfer), id)
  return redis.call('DEL', key('sms', id))
end

local function is_parked(id)
  return redis.call('ZSCORE', key('parked'), id)
end

-- False once the SMS was dropped, or claimed by another process after this one's lease ran out.
local function still_held(id, attempts)
  return redis.call('HGET', key('sms', id), 'attempts') == attempts
end

local function set_pace(gateway, due)
  redis.call('SET', key('pace', gateway), string.format('%.3f', due), 'PX', math.max(math.ceil(due - now), 0) + 1000)
end

local function get_pace(gateway)
  return tonumber(redis.call('GET', key('pace', gateway)) or 0)
end

-- A queue written before there was a `clock` still shows how late it has been.
local function latest_time_seen(gateway)
  local times = redis.call('HMGET', key('health', gateway), 'clock', 'last_sent_at', 'last_error_at')
  if times[1] then return tonumber(times[1]) end
  local last = redis.call('ZRANGE', key('queue', gateway), -1, -1)[1]
  return math.max(times[2] or 0, times[3] or 0, last and redis.call('HGET', key('sms', last), 'queued_at') or 0)
end

local function note_clock(gateway)
  redis.call('HSET', key('health', gateway), 'clock', now)
end

-- A board without a battery wakes in the past. Every due time then moves back with the clock, which keeps the
-- order and what is left of each lease, backoff and pause. It writes nothing otherwise, as it runs when idle too.
local function follow_clock(gateway)
  local step = now - latest_time_seen(gateway)
  if step >= 0 then return end
  for _, id in ipairs(redis.call('ZRANGE', key('queue', gateway), 0, -1)) do
    redis.call('ZINCRBY', key('queue', gateway), step, id)
  end
  if get_pace(gateway) > 0 then set_pace(gateway, get_pace(gateway) + step) end
  note_clock(gateway)
end

local function settle_report(gateway, transfer, message_id, outcome)
  count(gateway, transfer, outcome)
  -- Kept a while, so that a repeat of the report is not taken for another spelling of another id.
  redis.call('SET', key('report', gateway, message_id), '', 'EX', EARLY_REPORT_WAIT)
end

local operations = {}

function operations.put(gateway, transfer, once, ...)
  if once ~= '' then
    if redis.call('HSETNX', key('tally', transfer), 'once:' .. once, 1) == 0 then return 0 end
    redis.call('EXPIRE', key('tally', transfer), keep)
  end
  follow_clock(gateway)
  note_clock(gateway)
  local fields = { ... }
  for at = 1, #fields, 3 do
    -- Equal times sort by id, so padding keeps the order of arrival.
    local id = string.format('%012d', redis.call('INCR', key('last-id')))
    redis.call('HSET', key('sms', id), 'gateway', gateway, 'transfer', transfer, 'number', fields[at],
      'kind', fields[at + 1], 'body', fields[at + 2], 'attempts', 0, 'queued_at', now)
    redis.call('SADD', key('unsent', transfer), id)
    enqueue(gateway, id, now)
  end
  return 1
end

-- Returns the SMS, or the milliseconds until one may go, or nothing if the queue is empty.
function operations.claim(gateway, interval, lease)
  follow_clock(gateway)
  local id, due = unpack(redis.call('ZRANGE', key('queue', gateway), 0, 0, 'WITHSCORES'))
  if not id then return nil end
  local pace = get_pace(gateway)
  local wait = math.max(tonumber(due), pace) - now
  if wait > 0 then return math.ceil(wait) end
  note_clock(gateway)
  set_pace(gateway, (now - pace > PACE_SLACK and now or pace) + interval)
  redis.call('ZADD', key('queue', gateway), now + lease, id)
  local attempts = redis.call('HINCRBY', key('sms', id), 'attempts', 1)
  local sms = redis.call('HMGET', key('sms', id), 'transfer', 'number', 'kind', 'body', 'queued_at')
  return { id, sms[1], sms[2], sms[3], sms[4], attempts, math.max(now - sms[5], 0) }
end

-- Counted even if the SMS was dropped meanwhile: it has been paid for.
function operations.sent(gateway, transfer, id, message_id)
  remove(id)
  redis.call('HSET', key('tally', transfer), 'last_sent_at', now)
  redis.call('HSET', key('health', gateway), 'last_sent_at', now, 'failing', 0)
  count(gateway, transfer, 'sent')
  if message_id == '' then return end
  local early = redis.call('GETDEL', key('early', gateway, message_id))
  if early then
    settle_report(gateway, transfer, message_id, string.match(early, '^%a+'))
    for spelling in string.gmatch(early, '\n([^\n]+)') do redis.call('DEL', key('early', gateway, spelling)) end
  else
    redis.call('SET', key('report', gateway, message_id), transfer, 'EX', math.min(REPORT_WAIT, keep))
  end
end

-- Takes the spellings of the id. One may be another message's by chance, so the kind that last fitted goes first.
function operations.report(gateway, outcome, ...)
  local spellings = { ... }
  local places = { tonumber(redis.call('HGET', key('health', gateway), 'id_spelling') or 1) }
  for place = 1, #spellings do places[#places + 1] = place end
  for _, place in ipairs(places) do
    local message_id = spellings[place] or ''
    local transfer = message_id ~= '' and redis.call('GET', key('report', gateway, message_id))
    if transfer == '' then return end
    if transfer then
      redis.call('HSET', key('health', gateway), 'id_spelling', place)
      return settle_report(gateway, transfer, message_id, outcome)
    end
  end
  local early = outcome .. '\n' .. table.concat(spellings, '\n')
  for _, message_id in ipairs(spellings) do
    if message_id ~= '' then redis.call('SET', key('early', gateway, message_id), early, 'EX', EARLY_REPORT_WAIT) end
  end
end

function operations.failing(gateway, reason)
  redis.call('HSET', key('health', gateway), 'last_error', reason, 'last_error_at', now, 'failing', 1)
end

function operations.postpone(gateway, id, attempts, reason, delay, pause)
  follow_clock(gateway)
  note_clock(gateway)
  operations.failing(gateway, reason)
  if tonumber(pause) > 0 then set_pace(gateway, math.max(get_pace(gateway), now + pause)) end
  if still_held(id, attempts) then enqueue(gateway, id, now + delay) end
end

function operations.park(gateway, id, attempts, reason)
  operations.failing(gateway, reason)
  if not still_held(id, attempts) then return end
  redis.call('HSET', key('sms', id), 'reason', reason)
  redis.call('ZREM', key('queue', gateway), id)
  redis.call('ZADD', key('parked'), now, id)
  redis.call('ZADD', key('parked', gateway), now, id)
end

function operations.parked(first, last)
  local rows = {}
  local ids = redis.call('ZREVRANGE', key('parked'), first, last, 'WITHSCORES')
  for at = 1, #ids, 2 do
    local sms = redis.call('HMGET', key('sms', ids[at]), 'gateway', 'transfer', 'number', 'reason', 'attempts')
    rows[#rows + 1] = { ids[at], ids[at + 1], unpack(sms) }
  end
  return rows
end

function operations.retry(id)
  if not is_parked(id) then return 0 end
  local gateway = redis.call('HGET', key('sms', id), 'gateway')
  follow_clock(gateway)
  note_clock(gateway)
  unpark(gateway, id)
  redis.call('HSET', key('sms', id), 'queued_at', now)
  enqueue(gateway, id, now)
  return 1
end

function operations.retry_each(...)
  local retried = 0
  for _, id in ipairs({ ... }) do retried = retried + operations.retry(id) end
  return retried
end

function operations.discard(id)
  return is_parked(id) and remove(id) or 0
end

function operations.drop(transfer)
  local dropped = 0
  for _, id in ipairs(redis.call('SMEMBERS', key('unsent', transfer))) do
    dropped = dropped + remove(id)
  end
  return dropped
end

function operations.trim()
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', key('parked'), '-inf', now - keep * 1000, 'LIMIT', 0, 1000)) do
    remove(id)
  end
end

function operations.tally(transfer)
  local ids, parked = redis.call('SMEMBERS', key('unsent', transfer)), 0
  for _, id in ipairs(ids) do
    if is_parked(id) then parked = parked + 1 end
  end
  local counts = redis.call('HMGET', key('tally', transfer), 'sent', 'delivered', 'undelivered', 'last_sent_at')
  return { #ids - parked, parked, unpack(counts) }
end

function operations.working(gateway)
  redis.call('HSET', key('health', gateway), 'failing', 0)
end

function operations.arrivals(gateway, received, refused, refusal)
  local health = key('health', gateway)
  if tonumber(received) > 0 then
    redis.call('HINCRBY', health, 'received', received)
    redis.call('HSET', health, 'last_received_at', now)
  end
  if tonumber(refused) > 0 then
    redis.call('HINCRBY', health, 'refused', refused)
    redis.call('HSET', health, 'last_refusal', refusal)
  end
end

function operations.health(gateway)
  return {
    redis.call('ZCARD', key('queue', gateway)),
    redis.call('ZCARD', key('parked', gateway)),
    redis.call('HGETALL', key('health', gateway)),
  }
end

return operations[operation](unpack(ARGV, 4))
