// Transactions, branches and locks are hashes under Seata's keys. The indexes are Tandem's own:
//   TANDEM_STATUS_<status>  sorted set of xids, by the time they began; for an outcome, by the time they ended
//   TANDEM_DUE              sorted set of xids, by the time they are due
//   TANDEM_LOCKS_<xid>      set of the keys of its locks
// Each script takes one JSON argument. Redis cannot undo half a script, so each checks all before it writes.

export const keys = {
  version: 'TANDEM_VERSION',
  due: 'TANDEM_DUE',
  status: (status: number) => `TANDEM_STATUS_${status}`,
  lock: (rowKey: string) => `SEATA_ROW_LOCK_${rowKey}`,
};

const prelude = `
local input = cjson.decode(ARGV[1])
local xid = input.xid
local global = 'SEATA_GLOBAL_' .. (string.match(xid, ':(%d+)$') or '')
local branches = 'SEATA_BRANCHES_' .. xid
local locks = 'TANDEM_LOCKS_' .. xid

local function exists() return redis.call('HGET', global, 'xid') == xid end
local function stale() return not exists() or redis.call('HGET', global, 'revision') ~= input.revision end
local function revise() redis.call('HINCRBY', global, 'revision', 1) end

local function conflict()
  for _, lock in ipairs(input.locks) do
    local holder = redis.call('HGET', lock.key, 'xid')
    if holder and holder ~= xid then return redis.call('HGETALL', lock.key) end
  end
  return false
end
`;

const bodies = {
  begin: `
if redis.call('EXISTS', global) == 1 then return redis.error_reply('the transaction id is taken') end
redis.call('HSET', global, unpack(input.fields))
redis.call('ZADD', 'TANDEM_STATUS_' .. input.status, input.beganAt, xid)
redis.call('ZADD', 'TANDEM_DUE', input.dueAt, xid)`,

  read: `
if not exists() then return false end
local hashes = { redis.call('HGETALL', global) }
for i, key in ipairs(redis.call('LRANGE', branches, 0, -1)) do hashes[i + 1] = redis.call('HGETALL', key) end
return hashes`,

  status: `
if exists() then return redis.call('HGET', global, 'status') end
for _, status in ipairs(input.ended) do
  if redis.call('ZSCORE', 'TANDEM_STATUS_' .. status, xid) then return status end
end`,

  conflict: 'return conflict()',

  locks: `
local hashes = {}
for i, key in ipairs(redis.call('SMEMBERS', locks)) do hashes[i] = redis.call('HGETALL', key) end
return hashes`,

  register: `
if stale() then return 'stale' end
local held = conflict()
if held then return held end
local branch = 'SEATA_BRANCH_' .. input.branchId
if redis.call('EXISTS', branch) == 1 then return redis.error_reply('the branch id is taken') end
revise()
redis.call('HSET', branch, unpack(input.fields))
redis.call('RPUSH', branches, branch)
for _, lock in ipairs(input.locks) do
  if redis.call('SADD', locks, lock.key) == 1 then redis.call('HSET', lock.key, unpack(lock.fields)) end
end`,

  report: `
if stale() then return 'stale' end
revise()
redis.call('HSET', 'SEATA_BRANCH_' .. input.branchId, unpack(input.fields))`,

  // It starts with a removal, which Redis allows when it is full, and then lets the rest run: so room can be made.
  advance: `
if stale() then return 'stale' end
redis.call('ZREM', 'TANDEM_STATUS_' .. input.was, xid)
redis.call('ZADD', 'TANDEM_STATUS_' .. input.status, input.rank, xid)
if input.dueAt then redis.call('ZADD', 'TANDEM_DUE', input.dueAt, xid) else redis.call('ZREM', 'TANDEM_DUE', xid) end

local finished = {}
for _, id in ipairs(input.finished) do
  finished[id] = true
  if redis.call('LREM', branches, -1, 'SEATA_BRANCH_' .. id) == 1 then redis.call('DEL', 'SEATA_BRANCH_' .. id) end
end
if #input.finished > 0 or not input.holdsLocks then
  for _, key in ipairs(redis.call('SMEMBERS', locks)) do
    if not input.holdsLocks or finished[redis.call('HGET', key, 'branchId')] then
      redis.call('DEL', key)
      redis.call('SREM', locks, key)
    end
  end
end

if input.ended then redis.call('DEL', global) else
  revise()
  redis.call('HSET', global, unpack(input.fields))
end`,
};

export type ScriptName = keyof typeof bodies;

export function scripts(): [ScriptName, string][] {
  return Object.entries(bodies).map(([name, body]) => [name as ScriptName, prelude + body]);
}
