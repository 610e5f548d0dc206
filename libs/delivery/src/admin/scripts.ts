import { defineOnceScript, defineScript } from '../store/script';

/** Rows of name, kind, waiting, active, consumers, age of the oldest in ms or -1, paused, expired, dead. */
export const describeQueues = defineScript<object, [Buffer, Buffer, ...number[]][]>(
  'describe_queues',
  `
local rows, queues = {}, call('HGETALL', P .. 'queues')
for index = 1, #queues, 2 do
  local queue = queues[index]
  local active, oldest = call('SCARD', P .. 'active:' .. queue), call('ZRANGE', P .. 'all:' .. queue, 0, 0)[1]
  rows[#rows + 1] = {
    queue, queues[index + 1], call('ZCARD', P .. 'all:' .. queue) - active, active,
    queues[index + 1] == 'topic' and call('ZCARD', P .. 'subscriptions:' .. queue)
      or call('ZCOUNT', P .. 'consumers:' .. queue, now(), '+inf'),
    oldest and now() - call('HGET', P .. 'message:' .. oldest, 'time') or -1,
    call('SISMEMBER', P .. 'paused', queue), tonumber(call('HGET', P .. 'expired', queue) or 0),
    call('ZCARD', P .. 'dead:' .. queue),
  }
end
return rows`,
);

/** Reads fields of several hashes, stopping early once it has 16 MiB. */
export const readRecords = defineScript<{ keys: string[]; fields: readonly string[] }, (Buffer | null)[][]>(
  'read_records',
  `
local rows, bytes = {}, 0
for _, key in ipairs(a.keys) do
  local row = call('HMGET', P .. key, unpack(a.fields))
  rows[#rows + 1] = row
  for _, value in ipairs(row) do bytes = bytes + (value and #value or 0) end
  if bytes > 16777216 then break end
end
return rows`,
);

export const setPaused = defineScript<{ queue: string; paused: boolean }, null>(
  'set_paused',
  `
call(a.paused and 'SADD' or 'SREM', P .. 'paused', a.queue)
signal('queue:' .. a.queue)`,
);

/** Consumes one message and returns its data. */
export const receive = defineOnceScript<{ queue: string; correlation?: string }, Buffer | null>(
  'receive',
  `
local m = find_message(a.queue, a.correlation)
if not m then return nil end
local data = call('HGET', m.key, 'data')
remove_message(m)
return data`,
);

/** Ends a subscription at the next sweep, which drops its messages. A live consumer makes it again. */
export const unsubscribe = defineScript<{ queue: string }, number>(
  'unsubscribe',
  `
for _, name in ipairs(call('ZRANGE', P .. 'subscribers', 0, -1)) do
  if string.match(name, '\\n(.*)$') == a.queue then return call('ZADD', P .. 'subscribers', 0, name) + 1 end
end
return 0`,
);

/** Rows of group, messages held, how long it has waited in ms, the lowest id held, and the id that it waits for. */
export const describeGaps = defineScript<
  { queue: string; limit: number },
  [Buffer, number, number, Buffer, Buffer | null][]
>(
  'describe_gaps',
  `
local rows, gaps = {}, call('ZRANGE', P .. 'gaps:' .. a.queue, 0, a.limit - 1, 'WITHSCORES')
for index = 1, #gaps, 2 do
  local held = P .. 'held:' .. a.queue .. '\\n' .. gaps[index]
  rows[#rows + 1] = {
    gaps[index], call('ZCARD', held), now() - gaps[index + 1], call('ZRANGE', held, 0, 0, 'WITHSCORES')[2],
    call('HGET', P .. 'next:' .. a.queue, gaps[index]),
  }
end
return rows`,
);

/** Gives up on the ids that a resequencer group is missing, and goes on from the lowest that it holds. */
export const skipGap = defineOnceScript<{ queue: string; group: string }, number | null>(
  'skip_gap',
  `
local first = call('ZRANGE', P .. 'held:' .. a.queue .. '\\n' .. a.group, 0, 0, 'WITHSCORES')
if not first[1] then return nil end
local increment = tonumber(call('HGET', P .. 'message:' .. first[1], 'increment'))
release_held(a.queue, a.group, increment > 0 and tonumber(first[2]) or nil, increment)
return 1`,
);

/** A letter's key, and its number among all deaths, so that one that has died again since is not mistaken for it. */
export type LetterRef = [key: string, number: string];

const eachLetter = (body: string, after = ''): string => `
local count = 0
for _, letter in ipairs(a.letters) do
  local key = letter[1]
  if tonumber(call('ZSCORE', P .. 'dead', key) or 0) == tonumber(letter[2]) then
    call('ZREM', P .. 'dead', key)
    call('ZREM', P .. 'dead:' .. letter_queue(key), key)
    local kind, id = string.match(key, '^(%a+):(.*)$')${body}
    count = count + 1
  end
end
${after}
return count`;

/** Claims each letter and puts it back to work in the same step, on whichever deployment is then active. */
export const replayLetters = defineOnceScript<{ letters: LetterRef[] }, number>(
  'replay_letters',
  eachLetter(
    `
    call('HDEL', P .. key, 'reason', 'died', 'deployment', 'failures', 'crashes', 'expires', 'progress')
    if kind == 'call' then
      call('HSET', P .. key, 'state', 'pending', 'generation', letter[2], 'time', now())
      call('ZADD', P .. 'unscheduled', 0, id)
    else
      local m = read_message(id)
      join_queue(m)
      if m.unit and not call('LPOS', P .. 'unit:' .. m.queue .. '\\n' .. m.unit, id) then join_unit(m) end
      offer(m)
    end`,
    `signal('unscheduled')`,
  ),
);

export const discardLetters = defineOnceScript<{ letters: LetterRef[] }, number>(
  'discard_letters',
  eachLetter(`
    if kind == 'call' then call('DEL', P .. key, P .. 'errors:' .. key) else remove_message(read_message(id)) end`),
);
