/**
 * The Lua functions that scripts share, each after those that it calls.
 *
 * Every key starts with `P`, which holds one hash tag, so that any of them can change together in a Cluster.
 * N is a message's number and Q a queue's name. A line feed joins the parts of a name.
 *
 * | Key | Holds |
 * |---|---|
 * | `message:N` | A hash: data, queue, rank, state, time, and as needed unit, correlation, expires, owner, crashes |
 * | `journal:N`, `calls:N`, `claims:N` | What its current run has recorded, opened and taken |
 * | `call:ID` | A durable call: data, service, state, generation, progress, runner, crashes, waiter, answer |
 * | `errors:KEY` | The error of each attempt at `message:N` or `call:ID` |
 * | `all:Q`, `ready:Q`, `active:Q` | Its messages by age; those that can be taken, by rank; those being worked on |
 * | `unit:Q\nU`, `correlated:Q\nC` | Its messages of one unit of order, and of one correlation id |
 * | `lanes:Q`, `unsifted:Q\nL`, `ready:Q\nL` | Its selectors; what each has yet to look at; what each has matched |
 * | `held:Q\nG`, `gaps:Q`, `next:Q`, `windows` | What a resequencer holds back, since when, for which id, until when |
 * | `subscriptions:TOPIC` | The queues that get a copy, each until its expiry |
 * | `leases`, `timers`, `expiries` | Messages by when their lease, delay or life ends |
 * | `unscheduled` | Calls that may have no BullMQ job yet |
 * | `dead`, `dead:Q` | The keys of dead messages and calls: all of them, and those of one queue |
 *
 * A message is `held` by a resequencer, `delayed`, `waiting` for its unit, `ready`, `active`, `claimed` by another
 * flow, or `dead`.
 */
export const sharedFunctions: Readonly<Record<string, string>> = {
  now: `
local clock
local function now()
  if not clock then
    local time = call('TIME')
    clock = time[1] * 1000 + math.floor(time[2] / 1000)
  end
  return clock
end`,

  signal: `
local function signal(topic, process, data)
  call('PUBLISH', P .. 'signals:' .. (process or ''), topic .. '\\0' .. (data or ''))
end`,

  // Work that is already stored needs memory to finish, so new work is refused before Redis is full.
  is_full: `
local function is_full()
  local memory = redis.pcall('INFO', 'memory')
  if type(memory) ~= 'string' then return false end
  local limit = tonumber(string.match(memory, 'maxmemory:(%d+)'))
  return limit > 0 and tonumber(string.match(memory, 'used_memory:(%d+)')) > limit * 0.85
end`,

  note_error: `
local function note_error(key, failure)
  failure.timeMs = now()
  if call('RPUSH', P .. 'errors:' .. key, cjson.encode(failure)) > 1000 then call('LPOP', P .. 'errors:' .. key) end
end`,

  letter_queue: `
local function letter_queue(key)
  local f = call('HMGET', P .. key, 'queue', 'service')
  return f[1] or 'calls:' .. f[2]
end`,

  add_letter: `
local function add_letter(key, reason)
  local number = call('INCR', P .. 'sequence')
  call('HSET', P .. key, 'state', 'dead', 'reason', reason, 'died', now())
  call('ZADD', P .. 'dead', number, key)
  call('ZADD', P .. 'dead:' .. letter_queue(key), number, key)
end`,

  // Nothing for a message that has been deleted by hand or evicted, whose number must not stop the rest.
  read_message: `
local function read_message(n)
  local key = P .. 'message:' .. n
  local f = call('HMGET', key, 'queue', 'rank', 'state', 'unit', 'correlation', 'expires', 'owner')
  return f[1] and {
    n = n, key = key, queue = f[1], rank = f[2], state = f[3], unit = f[4], correlation = f[5], expires = f[6], owner = f[7],
  }
end`,

  make_ready: `
local function make_ready(m)
  call('HSET', m.key, 'state', 'ready')
  call('ZADD', P .. 'ready:' .. m.queue, m.rank, m.n)
  local lanes = call('ZRANGE', P .. 'lanes:' .. m.queue, 0, -1)
  for _, lane in ipairs(lanes) do call('ZADD', P .. 'unsifted:' .. m.queue .. '\\n' .. lane, m.rank, m.n) end
  if #lanes > 0 or call('ZCARD', P .. 'ready:' .. m.queue) == 1 then signal('queue:' .. m.queue) end
end`,

  // Makes a message ready, unless an earlier one of its unit is still there.
  offer: `
local function offer(m)
  if m.unit and call('LINDEX', P .. 'unit:' .. m.queue .. '\\n' .. m.unit, 0) ~= m.n then
    call('HSET', m.key, 'state', 'waiting')
  else
    make_ready(m)
  end
end`,

  // Takes a message out of the sets that belong to its state.
  leave_state: `
local function leave_state(m)
  if m.state == 'ready' then
    call('ZREM', P .. 'ready:' .. m.queue, m.n)
    for _, lane in ipairs(call('ZRANGE', P .. 'lanes:' .. m.queue, 0, -1)) do
      call('ZREM', P .. 'unsifted:' .. m.queue .. '\\n' .. lane, m.n)
      call('ZREM', P .. 'ready:' .. m.queue .. '\\n' .. lane, m.n)
    end
  elseif m.state == 'active' or m.state == 'claimed' then
    call('ZREM', P .. 'leases', m.n)
    call('SREM', P .. 'active:' .. m.queue, m.n)
    call('HDEL', m.key, 'owner')
  elseif m.state == 'delayed' then
    call('ZREM', P .. 'timers', m.n)
  elseif m.state == 'held' then
    call('ZREM', P .. 'held:' .. m.queue .. '\\n' .. m.unit, m.n)
  end
end`,

  leave_unit: `
local function leave_unit(m)
  local unit = P .. 'unit:' .. m.queue .. '\\n' .. m.unit
  call('LREM', unit, 1, m.n)
  local head = call('LINDEX', unit, 0)
  local following = head and read_message(head)
  if following and following.state == 'waiting' then make_ready(following) end
end`,

  leave_queue: `
local function leave_queue(m, keep_unit)
  leave_state(m)
  call('ZREM', P .. 'all:' .. m.queue, m.n)
  if m.expires then call('ZREM', P .. 'expiries', m.n) end
  if m.correlation then call('ZREM', P .. 'correlated:' .. m.queue .. '\\n' .. m.correlation, m.n) end
  if m.unit and not keep_unit then leave_unit(m) end
end`,

  remove_message: `
local function remove_message(m)
  leave_queue(m)
  call('DEL', m.key, P .. 'errors:message:' .. m.n)
end`,

  join_queue: `
local function join_queue(m)
  call('ZADD', P .. 'all:' .. m.queue, m.n, m.n)
  if m.expires then call('ZADD', P .. 'expiries', m.expires, m.n) end
  if m.correlation then
    local name = m.queue .. '\\n' .. m.correlation
    call('ZADD', P .. 'correlated:' .. name, m.n, m.n)
    if call('EXISTS', P .. 'awaited:' .. name) == 1 then signal('correlated:' .. name) end
  end
end`,

  delay_message: `
local function delay_message(m, due)
  call('HSET', m.key, 'state', 'delayed')
  call('ZADD', P .. 'timers', due, m.n)
end`,

  join_unit: `
local function join_unit(m)
  call('RPUSH', P .. 'unit:' .. m.queue .. '\\n' .. m.unit, m.n)
end`,

  // Lets a group's held messages go in the order of their ids: all of them, or those that follow on from \`expected\`.
  release_held: `
local function release_held(queue, group, expected, increment)
  local held = P .. 'held:' .. queue .. '\\n' .. group
  local first, released = call('ZRANGE', held, 0, 0, 'WITHSCORES'), false
  while first[1] and (not expected or tonumber(first[2]) == expected) do
    call('ZREM', held, first[1])
    local m = read_message(first[1])
    join_unit(m)
    offer(m)
    expected, released = expected and expected + increment, true
    first = call('ZRANGE', held, 0, 0, 'WITHSCORES')
  end
  if expected then call('HSET', P .. 'next:' .. queue, group, expected) end
  if not first[1] then
    call('ZREM', P .. 'gaps:' .. queue, group)
    call('ZREM', P .. 'windows', queue .. '\\n' .. group)
  elseif released then
    call('ZADD', P .. 'gaps:' .. queue, now(), group)
  end
end`,

  resequence: `
local function resequence(m, order)
  local held = P .. 'held:' .. m.queue .. '\\n' .. m.unit
  local expected = order.increment and tonumber(call('HGET', P .. 'next:' .. m.queue, m.unit) or order.start)
  local id = tonumber(order.id)
  if expected and (id < expected or (id - expected) % order.increment ~= 0 or call('ZCOUNT', held, id, id) > 0) then
    leave_queue(m, true)
    return add_letter('message:' .. m.n, 'Sequence id ' .. order.id .. ' was seen before, was skipped or is not in the sequence')
  end
  call('HSET', m.key, 'state', 'held', 'increment', order.increment or 0)
  call('ZADD', held, order.id, m.n)
  call('ZADD', P .. 'gaps:' .. m.queue, 'NX', now(), m.unit)
  if expected or (order.maxRows and call('ZCARD', held) >= order.maxRows) then
    release_held(m.queue, m.unit, expected, order.increment)
  else
    call('ZADD', P .. 'windows', 'NX', now() + order.windowMs, m.queue .. '\\n' .. m.unit)
  end
end`,

  enqueue: `
local function enqueue(queue, send, data)
  local number = call('INCR', P .. 'sequence')
  local n = string.format('%d', number)
  local m = {
    n = n, key = P .. 'message:' .. n, queue = queue, rank = (9 - (send.priority or 4)) * 1e14 + number,
    unit = send.unit, correlation = send.correlation, expires = send.expiresMs,
  }
  call('HSET', m.key, 'data', data, 'queue', queue, 'rank', m.rank, 'time', now())
  for _, field in ipairs({ 'unit', 'correlation', 'expires' }) do
    if m[field] then call('HSET', m.key, field, m[field]) end
  end
  if send.service then call('HSET', m.key, 'service', send.service) end
  if send.deployment then call('HSET', m.key, 'deployment', send.deployment) end
  if call('HSETNX', P .. 'queues', queue, send.kind) == 1 then signal('queues') end
  call('HINCRBY', P .. 'arrived', queue, 1)
  join_queue(m)
  if send.order then return resequence(m, send.order) end
  if m.unit then join_unit(m) end
  if send.dueMs and send.dueMs > now() then delay_message(m, send.dueMs) else offer(m) end
end`,

  // Each send names the position of its data in ARGV.
  send_all: `
local function send_all(sends)
  for _, send in ipairs(sends) do
    local kind = send.kind or call('HGET', P .. 'queues', send.destination) or 'queue'
    if kind == 'topic' then
      call('HSETNX', P .. 'queues', send.destination, 'topic')
      send.kind = 'subscription'
      for _, queue in ipairs(call('ZRANGE', P .. 'subscriptions:' .. send.destination, 0, -1)) do
        enqueue(queue, send, ARGV[send.data])
      end
    else
      send.kind = kind
      enqueue(send.destination, send, ARGV[send.data])
    end
  end
end`,

  move_message: `
local function move_message(m, destination)
  local data = call('HGET', m.key, 'data')
  remove_message(m)
  ARGV[#ARGV + 1] = data
  send_all({ {
    destination = destination, data = #ARGV, unit = m.unit or nil, correlation = m.correlation or nil,
    priority = 9 - math.floor(m.rank / 1e14),
  } })
end`,

  // A message whose flow has begun is finished, however late.
  expire_if_due: `
local function expire_if_due(m)
  if not m.expires or tonumber(m.expires) > now() or call('HEXISTS', m.key, 'deployment') == 1 then return false end
  local destination = call('HGET', P .. 'expired-to', m.queue)
  if destination then move_message(m, destination) else remove_message(m) end
  call('HINCRBY', P .. 'expired', m.queue, 1)
  return true
end`,

  drop_queue: `
local function drop_queue(queue)
  for _, n in ipairs(call('ZRANGE', P .. 'all:' .. queue, 0, 999)) do
    local m = read_message(n)
    if m.state ~= 'active' and m.state ~= 'claimed' and call('HEXISTS', m.key, 'deployment') == 0 then remove_message(m) end
  end
  if call('EXISTS', P .. 'all:' .. queue) == 1 then return false end
  call('HDEL', P .. 'queues', queue)
  call('DEL', P .. 'consumers:' .. queue)
  return true
end`,

  // The oldest message with that correlation id that nobody is working on, or else the next that is ready.
  find_message: `
local function find_message(queue, correlation)
  local index = correlation and P .. 'correlated:' .. queue .. '\\n' .. correlation or P .. 'ready:' .. queue
  local position = 0
  while true do
    local n = call('ZRANGE', index, position, position)[1]
    if not n then return nil end
    local m = read_message(n)
    if (m.state ~= 'ready' and m.state ~= 'waiting') or call('HEXISTS', m.key, 'deployment') == 1 then
      position = position + 1
    elseif not expire_if_due(m) then
      return m
    end
  end
end`,

  // Ends another flow's hold on a message: it is consumed, or goes back to its queue.
  end_claim: `
local function end_claim(n, owner, consumed)
  local m = read_message(n)
  if not m or m.owner ~= owner then return end
  if consumed or call('HEXISTS', m.key, 'reply') == 1 then return remove_message(m) end
  leave_state(m)
  offer(m)
end`,

  open_call: `
local function open_call(open, parent)
  local key = P .. 'call:' .. open.id
  if call('HSETNX', key, 'service', open.service) == 0 then return end
  call('HSET', key, 'data', ARGV[open.data], 'deployment', open.deployment, 'state', 'pending', 'generation', 0, 'time', now())
  if open.waiter then
    call('HSET', key, 'waiter', open.waiter, 'parent', parent or '')
    if parent then call('SADD', P .. 'calls:' .. parent, open.id) end
  end
  call('HINCRBY', P .. 'arrived', 'calls:' .. open.service, 1)
  if open.progress then call('HSET', key, 'progress', open.progress) end
  call('ZADD', P .. 'unscheduled', now() + (open.delayMs or 0), open.id)
  if call('SADD', P .. 'services', open.service) == 1 then signal('services') end
end`,

  // A call that is still under way goes on with nobody waiting, so it becomes a dead letter if it fails.
  release_call: `
local function release_call(id)
  local key = P .. 'call:' .. id
  if call('HGET', key, 'state') == 'answered' then call('DEL', key) else call('HDEL', key, 'waiter') end
end`,
};
