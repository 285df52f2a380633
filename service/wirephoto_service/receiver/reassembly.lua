-- Every change to a transfer on the receiver. Each is atomic, takes one round trip, and may be repeated.
--
-- Frames gather in the slot that their header names. Transfers that drew one serial share a slot, and the
-- worker tells them apart. Each that is whole is then closed under its picture's id.
--
--   open:SLOT      hash    frames that have no complete record, still sealed, and their counters
--   closed:ID      hash    what is kept afterwards, to know late frames and to repeat replies
--   whole:SLOT     set     the ids closed in a slot, but for the one that is the slot's own name
--   echoes:SLOT    set     frames that came twice, which another transfer may have in common with the first
--   free:SLOT      set     what was no SMS: `f` and the index of a frame, or `r` and the round of a request
--   clock          string  the latest time seen, to notice when it steps back
--   arriving       zset    open transfers, by when they began
--   due            zset    when each transfer is next to be followed up
--   parked         zset    jobs that always fail
--   jobs           stream  transfers for the workers
--   routes         hash    how each device was last heard
--   from:SOURCE    zset    one source's open transfers
--   running:SOURCE set     its jobs in the stream
--   backlog:SOURCE list    its jobs that wait their turn
--
-- `seen` is a string with one byte for each index that has arrived, and `marks` has their marks.
-- With a data key, a frame is encrypted from its eighth byte on. Equal frames are still equal.
-- Times are Redis's, in milliseconds.

local PREFIX = 'wirephoto:receiver:'
local OPEN, CLOSED, ARRIVING, DUE = PREFIX .. 'open:', PREFIX .. 'closed:', PREFIX .. 'arriving', PREFIX .. 'due'
local PARKED, JOBS, ROUTES = PREFIX .. 'parked', PREFIX .. 'jobs', PREFIX .. 'routes'
local FROM, RUNNING, BACKLOG = PREFIX .. 'from:', PREFIX .. 'running:', PREFIX .. 'backlog:'
local WHOLE, ECHOES, CLOCK = PREFIX .. 'whole:', PREFIX .. 'echoes:', PREFIX .. 'clock'
local FREE = PREFIX .. 'free:'
-- Longer than the SMS of one transfer take to arrive.
local ECHO_STALLS = 30
local CLOCK_PRECISION = 5000
local ID_LENGTH = 20
-- However much one source floods, another's job has at most this many of its jobs in front.
local SHARE = 16

local call = redis.call
local stall, wait, most_open = tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function run(id, source)
  call('SADD', RUNNING .. source, id)
  call('XADD', JOBS, '*', 'id', id, 'source', source)
end

local function enqueue(id, source)
  -- However long the workers are away, a job's frames must not expire.
  call('PERSIST', OPEN .. id)
  if call('HSETNX', OPEN .. id, 'queued', 1) == 0 then return end
  if call('SCARD', RUNNING .. source) < SHARE then
    run(id, source)
  else
    call('RPUSH', BACKLOG .. source, id)
  end
end

-- False if the job has been ended already, by a worker that took it over.
local function dequeue(entry, id, source)
  call('XACK', JOBS, 'workers', entry)
  if call('XDEL', JOBS, entry) == 0 then return false end
  call('SREM', RUNNING .. source, id)
  local waiting = call('LPOP', BACKLOG .. source)
  if waiting then run(waiting, source) end
  return call('HDEL', OPEN .. id, 'queued') == 1
end

local function remove(id)
  local source = call('HGET', OPEN .. id, 'source')
  if source then call('ZREM', FROM .. source, id) end
  call('ZREM', ARRIVING, id)
  call('ZREM', PARKED, id)
  call('DEL', OPEN .. id)
end

local function closed_in(slot)
  local ids = call('SMEMBERS', WHOLE .. slot)
  ids[#ids + 1] = slot
  return ids
end

-- The closed transfer that a frame belongs to, by its check.
local function owner_of(slot, frame, is_open)
  local place = 2 * frame:byte(5) + 1
  for _, id in ipairs(closed_in(slot)) do
    local checks = call('HGET', CLOSED .. id, 'checks')
    if checks then
      local check = checks:sub(place, place + 1)
      if check == frame:sub(6, 7) or (check == '' and id == slot and not is_open) then return id end
    end
  end
end

local function take_late(id, index)
  local seen = call('HGET', CLOSED .. id, 'seen')
  if seen:find(index, 1, true) then return {'duplicate', #seen, id} end
  if #seen == 0 or index:byte() > math.max(seen:byte(1, -1)) then call('HSET', CLOSED .. id, 'newest', now) end
  call('HSET', CLOSED .. id, 'seen', seen .. index)
  call('ZADD', DUE, now + stall, id)
  return {'stored', #seen + 1, id}
end

local function echo(slot, frame)
  local added = call('SADD', ECHOES .. slot, frame)
  call('PEXPIRE', ECHOES .. slot, math.min(wait, ECHO_STALLS * stall))
  return added == 1
end

local function may_be_whole(slot, seen, needed)
  if #seen >= needed then return true end
  local echoes = call('SCARD', ECHOES .. slot)
  return #seen + echoes >= needed and call('EXISTS', CLOSED .. slot, WHOLE .. slot) > 0
end

local function is_full(source)
  if call('ZCARD', FROM .. source) < most_open then return false end
  call('ZREMRANGEBYSCORE', FROM .. source, '-inf', now - wait)
  return call('ZCARD', FROM .. source) >= most_open
end

local function take_open(slot, source, route, needed, frame, mark, kind)
  local open, index = OPEN .. slot, frame:sub(5, 5)
  local seen, marks, frames, shown, queued, failure, rival =
    unpack(call('HMGET', open, 'seen', 'marks', 'frames', 'shown', 'queued', 'failure', 'rival'))
  marks = marks or ''

  if not seen then
    if is_full(source) then return {'full', 0, slot} end
    seen, frames = '', 0
    call('HSET', open, 'source', source, 'needed', needed, 'first', now, 'kind', kind)
    call('ZADD', ARRIVING, now, slot)
    call('ZADD', FROM .. source, now, slot)
    call('PEXPIRE', FROM .. source, wait)
    if route ~= '' then call('HSET', ROUTES, source, route) end
  end
  if call('HSETNX', open, '#' .. frame, frames .. ' ' .. mark) == 0 then
    echo(slot, frame)
    return {'duplicate', #seen, slot, seen, marks}
  end
  local was_whole = #seen >= needed
  if not seen:find(index, 1, true) then seen, marks = seen .. index, marks .. mark end
  call('HSET', open, 'seen', seen, 'marks', marks, 'frames', frames + 1, 'last', now, 'unanswered', 0)
  if rival == 'dormant' then call('HSET', open, 'rival', 'live') end

  local stored = {'stored', #seen, slot, seen, marks}
  if failure then
    if was_whole or #seen < needed then return stored end
    call('HDEL', open, 'failure', 'attempts')
    call('ZREM', PARKED, slot)
  end
  if shown or may_be_whole(slot, seen, needed) then
    enqueue(slot, source)
  elseif not queued then
    call('PEXPIRE', open, wait)
  end
  call('ZADD', DUE, now + stall, slot)
  return stored
end

local function take(slot, source, route, needed, frame, mark, kind)
  needed = tonumber(needed)
  local seen, failure = unpack(call('HMGET', OPEN .. slot, 'seen', 'failure'))
  local owner = owner_of(slot, frame, seen)
  if not owner then return take_open(slot, source, route, needed, frame, mark, kind) end
  if frame:byte(5) < needed and echo(slot, frame) and seen and not failure then
    call('HINCRBY', OPEN .. slot, 'frames', 1)
    if may_be_whole(slot, seen, needed) then enqueue(slot, source) end
  end
  return take_late(owner, frame:sub(5, 5))
end

-- A board without a battery wakes in the past. What was due in a minute is still due in a minute.
local function follow_clock()
  if call('EXISTS', DUE) == 0 then return call('DEL', CLOCK) end
  local ahead = tonumber(call('GET', CLOCK) or 0) - now
  if math.abs(ahead) < CLOCK_PRECISION then return end
  call('SET', CLOCK, now)
  if ahead < 0 then return end
  for _, id in ipairs(call('ZRANGEBYSCORE', DUE, '(' .. now + stall, '+inf')) do
    call('ZADD', DUE, math.max(now, call('ZSCORE', DUE, id) - ahead), id)
  end
end

local commands = {}

-- A frame that came online is free, until it comes by SMS too.
function commands.take(slot, source, route, needed, frame, mark, kind, online)
  local taken, member = take(slot, source, route, needed, frame, mark, kind), 'f' .. frame:sub(5, 5)
  if online == '1' then
    if taken[1] == 'stored' then commands.free(slot, member) end
  elseif call('SREM', FREE .. slot, member) == 1 and call('EXISTS', CLOSED .. taken[3]) == 1 then
    call('HSET', CLOSED .. taken[3], 'counted', 0)
    call('ZADD', DUE, now + stall, taken[3])
  end
  return taken
end

function commands.free(slot, member)
  call('SADD', FREE .. slot, member)
  call('PEXPIRE', FREE .. slot, wait)
end

-- Counted before the work, so that a job that kills its worker is counted too.
function commands.start(id)
  if call('EXISTS', OPEN .. id) == 1 then call('HINCRBY', OPEN .. id, 'attempts', 1) end
  return {call('HGETALL', OPEN .. id), call('SMEMBERS', ECHOES .. id)}
end

local function frames_of(slot)
  local fields, frames = call('HGETALL', OPEN .. slot), {}
  for i = 1, #fields, 2 do
    if fields[i]:sub(1, 1) == '#' then
      local place, mark = fields[i + 1]:match('^(%d+) ?(.*)$')
      frames[#frames + 1] = {place = tonumber(place), frame = fields[i]:sub(2), mark = mark}
    end
  end
  table.sort(frames, function(one, other) return one.place < other.place end)
  return frames
end

-- A transfer has its record. Frames that came meanwhile, or belong to another, are taken in afresh.
-- `rival` says whether that other is still being sent: 'live', 'dormant' or ''. The worker saw
-- `changes` frames, and one of another transfer's that has come since shows that it is.
function commands.close(entry, slot, source, id, digest, checks, seen, rival, changes)
  if not dequeue(entry, slot, source) then return end
  local frames, needed = frames_of(slot), tonumber(call('HGET', OPEN .. slot, 'needed'))
  local kind = call('HGET', OPEN .. slot, 'kind') or ''
  remove(slot)
  -- Where ids repeat, the sender would take an older picture's decision for this one's.
  for _, other in ipairs(closed_in(slot)) do
    if other ~= id and other:sub(1, ID_LENGTH) == id:sub(1, ID_LENGTH) then
      call('HDEL', CLOSED .. other, 'decision')
    end
  end
  call('HSET', CLOSED .. id, 'source', source, 'digest', digest, 'checks', checks, 'seen', seen,
    'counted', #seen, 'newest', now, 'acknowledged', now, 'acknowledgements', 1)
  call('PEXPIRE', CLOSED .. id, wait)
  if id ~= slot then
    call('SADD', WHOLE .. slot, id)
    call('PEXPIRE', WHOLE .. slot, wait)
  end
  most_open = math.huge
  for _, each in ipairs(frames) do
    local owner = owner_of(slot, each.frame, true)
    if owner then
      take_late(owner, each.frame:sub(5, 5))
    else
      take_open(slot, source, '', needed, each.frame, each.mark, kind)
      if rival == 'dormant' and each.place >= tonumber(changes) then rival = 'live' end
    end
  end
  if rival ~= '' and call('EXISTS', OPEN .. slot) == 1 then call('HSET', OPEN .. slot, 'rival', rival) end
end

-- The job has done what it could with this many frames, and the transfer waits for more.
function commands.release(entry, id, source, frames)
  if not dequeue(entry, id, source) then return end
  call('HDEL', OPEN .. id, 'attempts')
  if call('HGET', OPEN .. id, 'frames') ~= frames then return enqueue(id, source) end
  call('PEXPIRE', OPEN .. id, wait)
  call('ZADD', DUE, 'NX', now + stall, id)
end

function commands.park(entry, id, source, reason)
  if not dequeue(entry, id, source) then return end
  call('HSET', OPEN .. id, 'failure', reason, 'parked', now)
  call('ZADD', PARKED, now, id)
end

function commands.retry(id)
  if call('ZREM', PARKED, id) == 0 then return 0 end
  call('HDEL', OPEN .. id, 'failure', 'attempts')
  enqueue(id, call('HGET', OPEN .. id, 'source'))
  return 1
end

function commands.discard(id)
  if not call('ZSCORE', PARKED, id) then return 0 end
  remove(id)
  return 1
end

-- Drop the frames of an erased picture, unless more have come since they were looked at.
function commands.drop(slot, frames)
  local count = call('HGET', OPEN .. slot, 'frames')
  if count and count ~= frames then return 0 end
  remove(slot)
  call('DEL', ECHOES .. slot)
  return 1
end

-- A decision that the device has not been sent yet is still owed to it.
function commands.forget(id)
  if call('HEXISTS', CLOSED .. id, 'told') == 1 then call('HDEL', CLOSED .. id, 'decision') end
end

-- `spared` is the number of its copies that need not be sent.
function commands.decide(id, source, decision, revision, spared, again)
  local decided, latest = unpack(call('HMGET', CLOSED .. id, 'decided', 'revision'))
  if decided and tonumber(revision) + tonumber(again) <= tonumber(latest or 0) then return end
  call('HDEL', CLOSED .. id, 'told')
  call('HSET', CLOSED .. id, 'source', source, 'decision', decision, 'revision', revision, 'copies', spared,
    'decided', math.max(now, (decided or 0) + 1))
  call('PEXPIRE', CLOSED .. id, wait)
  call('ZADD', DUE, now, id)
end

-- These two undo what a restored database knows nothing of.
function commands.undecide(id)
  call('HDEL', CLOSED .. id, 'decision')
end

function commands.reopen(id, ...)
  call('DEL', CLOSED .. id)
  for _, slot in ipairs({...}) do
    call('SREM', WHOLE .. slot, id)
    call('DEL', ECHOES .. slot)
  end
end

-- Hands out the transfers that are due. They fall due again at `lease` if the caller dies.
function commands.due(limit, lease)
  follow_clock()
  local due = {}
  for i, id in ipairs(call('ZRANGEBYSCORE', DUE, '-inf', now, 'LIMIT', 0, limit)) do
    call('ZADD', DUE, now + lease, id)
    local seen, rival = unpack(call('HMGET', OPEN .. id:sub(1, ID_LENGTH), 'seen', 'rival'))
    local reused = seen and rival ~= 'dormant' and 1 or 0
    due[i] = {id, call('HGETALL', OPEN .. id), call('HGETALL', CLOSED .. id), reused}
  end
  return {now, due}
end

function commands.followed(id, lease, decided, outcome)
  outcome = cjson.decode(outcome)
  -- Otherwise the copies that were counted are of a decision that has been replaced since.
  if (call('HGET', CLOSED .. id, 'decided') or '0') ~= decided then
    outcome.closed.told, outcome.closed.copies = nil, nil
  end
  for key, fields in pairs({[OPEN .. id] = outcome.open, [CLOSED .. id] = outcome.closed}) do
    if call('EXISTS', key) == 1 then
      for name, value in pairs(fields) do call('HSET', key, name, value) end
    end
  end
  local source = call('HGET', OPEN .. id, 'source')
  if source and outcome.open.shown then enqueue(id, source) end
  -- Otherwise a frame or a decision has come meanwhile, and has set the time itself.
  if tonumber(call('ZSCORE', DUE, id)) == tonumber(lease) then
    if outcome.next == cjson.null then call('ZREM', DUE, id) else call('ZADD', DUE, outcome.next, id) end
  end
  return source and 0 or call('ZREM', ARRIVING, id)
end

return commands[ARGV[1]](unpack(ARGV, 5))
