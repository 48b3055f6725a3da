import { atArgument, invalidArgument } from '../call/attempt.js';
import { callThrough, createClient } from '../call/client.js';
import { withFilters, type Attachments, type Invocation, type Invoker } from '../call/invoker.js';
import { findMethod, servedMethods, type ServedMethods } from '../call/served-methods.js';
import { enterContext, implementationInvoker } from '../call/service.js';
import { ValueError, type Serialization } from '../codec/serialization.js';
import type { Contract, Method } from '../contract/contract.js';
import { RpcError } from '../errors.js';
import { oncePer } from '../once-per.js';
import { Url, type Parameters } from '../url/url.js';
import { readArguments, readAttachments, readHead } from './body.js';
import { defaultPayload } from './frame.js';
import type { Callee, Request } from './incoming.js';
import type { OutgoingCalls } from './outgoing.js';
import { planRequests } from './request.js';

// A callback argument travels as null, with an id in an attachment. The provider calls it over the same connection,
// naming the callback's interface and that id.

const idOfArgument = (index: number) => `sys_callback_arg-${index}`;
const idOfTarget = 'callback.service.instid';
/** For one connection. They live as long as it does, so a new object for each call would be a leak. */
const mostCallbacks = 1000;

/** Where a method takes callbacks. */
export const callbacksOf = oncePer((method: Method) =>
  method.parameters.flatMap(({ type: { shape, allowsNull } }, index) =>
    shape.kind === 'callback' ? [{ index, allowsNull, contract: shape.contract }] : [],
  ),
);

/** The parameters from which a Java consumer learns that an argument is a callback. */
export function callbackParameters(contract: Contract): Parameters {
  const keys = Object.values(contract.methods).flatMap((method) =>
    callbacksOf(method).map(({ index }) => `${method.name}.${index}.callback`),
  );
  if (keys.length === 0) return {};
  return { callbacks: String(mostCallbacks), ...Object.fromEntries(keys.map((key) => [key, 'true'])) };
}

/** Runs `replace` on each callback argument of a call, and gives the new arguments. */
function replaceCallbacks(
  { method, args }: { method: Method; args: readonly unknown[] },
  outcome: 'not-sent' | 'refused',
  replace: (callback: ReturnType<typeof callbacksOf>[number]) => unknown,
): unknown[] {
  const replaced = [...args];
  for (const callback of callbacksOf(method)) {
    try {
      replaced[callback.index] = replace(callback);
    } catch (error) {
      throw invalidArgument(method, atArgument(method, callback.index, error), outcome);
    }
  }
  return replaced;
}

function absent(allowsNull: boolean): null {
  if (allowsNull) return null;
  throw new ValueError('null is not a callback');
}

function tooMany(): ValueError {
  return new ValueError(
    `this connection already has ${mostCallbacks} callbacks; pass the same object again, not a new one`,
  );
}

/** The consumer's side: the objects that it has passed to one provider. */
export class OfferedCallbacks implements Callee {
  readonly payload = defaultPayload;
  readonly tally = { started: 0, ended: 0 };
  readonly #offered: { implementation: object; contract: Contract; invoker: Invoker }[] = [];
  readonly #methods = new Map<string, ServedMethods>();

  /** The invocation as it is sent. */
  offer(invocation: Invocation, provider: Url): Invocation {
    const ids: Record<string, string> = {};
    const args = replaceCallbacks(invocation, 'not-sent', ({ index, allowsNull, contract }) => {
      const implementation = invocation.args[index];
      if (implementation == null) return absent(allowsNull);
      ids[idOfArgument(index)] = String(this.#idOf(implementation, contract, provider));
      return null;
    });
    return { ...invocation, args, attachments: { ...invocation.attachments, ...ids } };
  }

  read(serialization: Serialization, bytes: Buffer, start: number, end: number): Request {
    const reader = serialization.reader(bytes, start, end);
    const { service, method: name, descriptor, takesAttachments } = readHead(reader);
    const unknown = () =>
      new RpcError({ code: 'SERVICE_NOT_FOUND', outcome: 'refused', message: `No such ${service} was passed.` });
    const methods = this.#methods.get(service);
    if (!methods) throw unknown();
    const method = findMethod(methods, name, descriptor);
    const args = readArguments(reader, method);
    const attachments = readAttachments(reader);
    const target = this.#offered[Number(attachments[idOfTarget]) - 1];
    if (target?.contract.name !== service) throw unknown();
    return { invoker: target.invoker, method, args, attachments, takesAttachments };
  }

  #idOf(implementation: object, contract: Contract, provider: Url): number {
    const known = this.#offered.findIndex(
      (each) => each.implementation === implementation && each.contract === contract,
    );
    if (known >= 0) return known + 1;
    if (this.#offered.length >= mostCallbacks) throw tooMany();
    const url = new Url({ protocol: 'callback', host: provider.host, port: provider.port, path: contract.name });
    const invoker = withFilters(implementationInvoker(contract, implementation), [enterContext], url);
    this.#methods.set(contract.name, servedMethods(contract));
    return this.#offered.push({ implementation, contract, invoker });
  }
}

/** The provider's side: clients for the objects that one consumer has passed. The same object gives the same client. */
export class ReceivedCallbacks {
  readonly #clients = new Map<string, object>();

  constructor(
    private readonly calls: OutgoingCalls,
    private readonly consumer: { host: string; port: number },
  ) {}

  /** The request as it is run. */
  receive(request: Request, serialization: Serialization): Request {
    const args = replaceCallbacks(request, 'refused', ({ index, allowsNull, contract }) => {
      const id = request.attachments[idOfArgument(index)];
      return typeof id === 'string'
        ? this.#client(contract, id, request.attachments, serialization)
        : absent(allowsNull);
    });
    return { ...request, args };
  }

  #client(contract: Contract, id: string, received: Attachments, serialization: Serialization): object {
    const known = this.#clients.get(`${contract.name}.${id}`);
    if (known) return known;
    if (this.#clients.size >= mostCallbacks) throw tooMany();
    // Java exports a callback under the group, version and token of the service that it was passed to.
    const text = (key: string) => (typeof received[key] === 'string' ? received[key] : undefined);
    const parameters = { group: text('group'), version: text('version'), token: text('token') };
    const timeout = /^\d{1,9}$/.exec(text('timeout') ?? '')?.[0];
    const url = new Url({
      protocol: 'callback',
      ...this.consumer,
      path: contract.name,
      parameters: { ...parameters, timeout },
    });
    const planOf = oncePer((method: Method) => planRequests(url, method, serialization));
    const invoke = (invocation: Invocation) =>
      this.calls.send(planOf(invocation.method), {
        ...invocation,
        attachments: { ...invocation.attachments, [idOfTarget]: id },
      });
    const client = createClient(contract, callThrough({ invoke }));
    this.#clients.set(`${contract.name}.${id}`, client);
    return client;
  }
}
