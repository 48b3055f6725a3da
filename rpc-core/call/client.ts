import type { Client, Contract, Method } from '../contract/contract.js';
import { RpcError } from '../errors.js';
import { currentScope, type Scope } from './context.js';
import { inheritedAttachments } from './attachments.js';
import type { Invoker, Result } from './invoker.js';

/** Starts a call in the current context, and gives its value or throws its exception. */
export type Call = (method: Method, args: readonly unknown[]) => Promise<unknown>;

export function callThrough(invoker: Invoker): Call {
  return (method, args) => {
    if (args.length > method.parameters.length) return Promise.reject(tooManyArguments(method, args.length));
    const scope = currentScope();
    const { incoming, onResponse } = scope;
    const answer = invoker.invoke({
      method,
      args,
      attachments: incoming ? inheritedAttachments(incoming.attachments, scope.attachments) : scope.attachments,
      deadline: deadlineOf(scope),
      signal: scope.signal,
      repeat: 'free',
      remoteAddress: undefined,
    });
    if (!onResponse) return answer.then(unwrap);
    return answer.then((result) => {
      onResponse(result.attachments);
      return unwrap(result);
    });
  };
}

/** An object with one function for each of the contract's methods. */
export function createClient<C extends Contract>(contract: C, call: Call): Client<C> {
  const entries = Object.values(contract.methods).map((method) => [
    method.key,
    (...args: unknown[]) => call(method, args),
  ]);
  return Object.fromEntries(entries) as Client<C>;
}

function deadlineOf({ deadline, incoming }: Scope): number {
  return incoming ? Math.min(deadline, incoming.deadline) : deadline;
}

function unwrap({ value, exception }: Result): unknown {
  if (exception !== undefined) throw exception;
  return value;
}

function tooManyArguments({ name, parameters }: Method, count: number): RpcError {
  return new RpcError({
    code: 'INVALID_ARGUMENT',
    outcome: 'not-sent',
    message: `${name}: it takes ${parameters.length} argument(s), but got ${count}.`,
  });
}
