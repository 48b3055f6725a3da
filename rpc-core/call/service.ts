import { timingSafeEqual } from 'node:crypto';
import type { Contract } from '../contract/contract.js';
import { RpcError, TandemError, toError } from '../errors.js';
import type { Url } from '../url/url.js';
import { emptyScope, inScope, type IncomingCall } from './context.js';
import { noAttachments, returned, threw, type Filter, type Invocation, type Invoker, type Result } from './invoker.js';

type Methods = Record<string, (...args: readonly unknown[]) => unknown>;

/** The end of every call: the user's method. Nothing but the contract's methods can be reached. */
export function implementationInvoker(contract: Contract, implementation: object): Invoker {
  const methods = implementation as Methods;
  const missing = Object.keys(contract.methods).filter((key) => typeof methods?.[key] !== 'function');
  if (missing.length > 0) {
    throw new TandemError('CONTRACT_INVALID', `The implementation of ${contract.name} lacks ${missing.join(', ')}.`);
  }
  const onValue = (value: unknown) => returned(value);
  const onThrow = (thrown: unknown) => threw(toError(thrown));
  return {
    invoke({ method, args }) {
      try {
        return Promise.resolve(methods[method.key]!(...args)).then(onValue, onThrow);
      } catch (thrown) {
        return Promise.resolve(onThrow(thrown));
      }
    },
  };
}

class Incoming implements IncomingCall {
  readonly method: string;
  readonly attachments: IncomingCall['attachments'];
  readonly remoteAddress: string | undefined;
  #response: Record<string, unknown> | undefined;

  constructor(
    readonly url: Url,
    invocation: Invocation,
    public deadline: number,
  ) {
    this.method = invocation.method.name;
    this.attachments = invocation.attachments;
    this.remoteAddress = invocation.remoteAddress;
  }

  get remoteApplication(): string | undefined {
    const name = this.attachments['remote.application'];
    return typeof name === 'string' ? name : undefined;
  }

  get responseAttachments(): Record<string, unknown> {
    return (this.#response ??= {});
  }

  finish(result: Result): Result {
    this.deadline = Infinity; // work that the method left running is no longer the caller's
    if (this.#response === undefined) return result;
    const set = Object.entries(this.#response).filter(([, value]) => value !== undefined);
    const attachments = set.length === 0 ? noAttachments : Object.fromEntries(set);
    return { ...result, attachments: { ...attachments, ...result.attachments } };
  }
}

/** Runs each call in a context of its own, which holds nothing of any other call or of an in-process caller. */
export const enterContext: Filter = (next, url) => {
  const countsDown = url.flag('enable-timeout-countdown', true);
  return {
    invoke(invocation) {
      const inherits = countsDown || (invocation.attachments._TO ?? invocation.attachments._to) !== undefined;
      const incoming = new Incoming(url, invocation, inherits ? invocation.deadline : Infinity);
      const answer = inScope({ ...emptyScope, incoming }, () => next.invoke(invocation));
      return answer.then((result) => incoming.finish(result));
    },
  };
};

/** Admits only callers that have the service's token, which they get from the registry. */
export const checkToken: Filter = (next, url) => {
  const token = url.get('token');
  if (token === undefined) return next;
  const expected = Buffer.from(token);
  return {
    invoke(invocation) {
      const { token: given } = invocation.attachments;
      const actual = Buffer.from(typeof given === 'string' ? given : '');
      if (actual.length === expected.length && timingSafeEqual(actual, expected)) return next.invoke(invocation);
      const message = `Invalid token for ${url.interfaceName}. Find the service in the registry, or add its token to the url.`;
      return Promise.reject(new RpcError({ code: 'FORBIDDEN', outcome: 'refused', message }));
    },
  };
};
