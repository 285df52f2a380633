-- Every change to a transfer on the receiver. Each is atomic, takes one round trip, and may be repeated.
--
--   open:ID        hash    a transfer that has no complete record: its frames, still sealed, and its counters
--   closed:ID      hash    what is kept afterwards, to know late frames and to repeat replies
--   arriving       zset    open transfers, by when they began
--   due            zset    when each transfer is next to be followed up
--   parked         zset    jobs that always fail
--   jobs           stream  transfers for the workers
--   routes         hash    how each device was last heard
--   from:SOURCE    zset    one source's open transfers
--   running:SOURCE set     its jobs in the stream
--   backlog:SOURCE list    its jobs that wait their turn
--
-- `seen` is a string with one byte for each index that has arrived. Times are Redis's, in milliseconds.

local PREFIX = 'wirephoto:receiver:'
local OPEN, CLOSED, ARRIVING, DUE = PREFIX .. 'open:', PREFIX .. 'closed:', PREFIX .. 'arriving', PREFIX .. 'due'
local PARKED, JOBS, ROUTES = PREFIX .. 'parked', PREFIX .. 'jobs', PREFIX .. 'routes'
local FROM, RUNNING, BACKLOG = PREFIX .. 'from:', PREFIX .. 'running:', PREFIX .. 'backlog:'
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

local function take_late(id, seen, index)
  if seen:find(index, 1, true) then return {'duplicate', #seen} end
  if #seen == 0 or index:byte() > math.max(seen:byte(1, -1)) then call('HSET', CLOSED .. id, 'newest', now) end
  call('HSET', CLOSED .. id, 'seen', seen .. index)
  call('ZADD', DUE, now + stall, id)
  return {'stored', #seen + 1}
end

local function is_full(source)
  if call('ZCARD', FROM .. source) < most_open then return false end
  call('ZREMRANGEBYSCORE', FROM .. source, '-inf', now - wait)
  return call('ZCARD', FROM .. source) >= most_open
end

local function take(id, source, route, needed, frame)
  local open, index = OPEN .. id, frame:sub(5, 5)
  local seen, frames, shown, queued, failure =
    unpack(call('HMGET', open, 'seen', 'frames', 'shown', 'queued', 'failure'))

  -- Serials are random, so a frame under a closed transfer's id may begin a new one. Its check tells.
  local closed = call('HMGET', CLOSED .. id, 'checks', 'seen')
  if closed[1] then
    local check = closed[1]:sub(2 * index:byte() + 1, 2 * index:byte() + 2)
    if check == frame:sub(6, 7) or (check == '' and not seen) then return take_late(id, closed[2], index) end
  end

  if not seen then
    if is_full(source) then return {'full', 0} end
    seen, frames = '', 0
    call('HSET', open, 'source', source, 'needed', needed, 'first', now)
    call('ZADD', ARRIVING, now, id)
    call('ZADD', FROM .. source, now, id)
    call('PEXPIRE', FROM .. source, wait)
    if route ~= '' then call('HSET', ROUTES, source, route) end
  end
  if call('HSETNX', open, '#' .. frame, frames) == 0 then return {'duplicate', #seen} end
  local was_whole = #seen >= tonumber(needed)
  if not seen:find(index, 1, true) then seen = seen .. index end
  local is_whole = #seen >= tonumber(needed)
  call('HSET', open, 'seen', seen, 'frames', frames + 1, 'last', now, 'unanswered', 0)

  if failure then
    if was_whole or not is_whole then return {'stored', #seen} end
    call('HDEL', open, 'failure', 'attempts')
    call('ZREM', PARKED, id)
  end
  if is_whole or shown then
    enqueue(id, source)
  elseif not queued then
    call('PEXPIRE', open, wait)
  end
  call('ZADD', DUE, now + stall, id)
  return {'stored', #seen}
end

local commands = {take = take}

-- Counted before the work, so that a job that kills its worker is counted too.
function commands.start(id)
  if call('EXISTS', OPEN .. id) == 1 then call('HINCRBY', OPEN .. id, 'attempts', 1) end
  return call('HGETALL', OPEN .. id)
end

-- The transfer has its record. Frames that came meanwhile, or belong to another, are taken in afresh.
function commands.close(entry, id, source, digest, checks, counted)
  if not dequeue(entry, id, source) then return end
  local fields, needed = call('HGETALL', OPEN .. id), call('HGET', OPEN .. id, 'needed')
  remove(id)
  if call('HEXISTS', CLOSED .. id, 'checks') == 1 then call('DEL', CLOSED .. id) end
  call('HSET', CLOSED .. id, 'source', source, 'digest', digest, 'checks', checks, 'seen', '',
    'counted', counted, 'acknowledged', now, 'acknowledgements', 1)
  call('PEXPIRE', CLOSED .. id, wait)
  most_open = math.huge
  for i = 1, #fields, 2 do
    if fields[i]:sub(1, 1) == '#' then take(id, source, '', needed, fields[i]:sub(2)) end
  end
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

-- A decision that the device has not been sent yet is still owed to it.
function commands.forget(id)
  remove(id)
  if call('HEXISTS', CLOSED .. id, 'told') == 1 then call('HDEL', CLOSED .. id, 'decision') end
end

function commands.decide(id, source, decision)
  if call('HEXISTS', CLOSED .. id, 'decided') == 1 then return end
  call('HSET', CLOSED .. id, 'source', source, 'decision', decision, 'decided', now)
  call('PEXPIRE', CLOSED .. id, wait)
  call('ZADD', DUE, now, id)
end

-- Hands out the transfers that are due. They fall due again at `lease` if the caller dies.
function commands.due(limit, lease)
  local due = {}
  for i, id in ipairs(call('ZRANGEBYSCORE', DUE, '-inf', now, 'LIMIT', 0, limit)) do
    call('ZADD', DUE, now + lease, id)
    due[i] = {id, call('HGETALL', OPEN .. id), call('HGETALL', CLOSED .. id)}
  end
  return {now, due}
end

function commands.followed(id, lease, outcome)
  outcome = cjson.decode(outcome)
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
