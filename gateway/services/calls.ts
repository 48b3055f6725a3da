import { openReference, type OpenReference } from '../../rpc-core/application/reference.js';
import type { Surroundings } from '../../rpc-core/application/surroundings.js';
import { detached } from '../../rpc-core/call/context.js';
import type { Invoker } from '../../rpc-core/call/invoker.js';
import { referenceClosed } from '../../rpc-core/cluster/failures.js';
import type { ReferenceOptions } from '../../rpc-core/config/options.js';
import type { Method } from '../../rpc-core/contract/contract.js';
import { genericResultAsJson } from '../../rpc-core/generic/json.js';
import { genericContract, invokeAs } from '../../rpc-core/generic/methods.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { oncePer } from '../../rpc-core/once-per.js';
import { formatServiceKey, type ServiceKey } from '../../rpc-core/url/service-key.js';
import { classesOf } from './signatures.js';

/** Calls any service by generic invoke, through an ordinary reference that is opened at its first call. */
export class GenericCalls implements Closable {
  readonly #references = new Map<string, Promise<OpenReference>>();
  /** One for each name, so that a balancer keeps its memory when the signatures are read again. */
  readonly #sent = new Map<string, Method>();
  readonly #prepared = oncePer((method: Method) => {
    const key = `${method.name} ${method.idempotent}`;
    if (!this.#sent.has(key)) this.#sent.set(key, invokeAs(method.name, '$invoke', method.idempotent));
    return { sent: this.#sent.get(key)!, classes: classesOf(method) };
  });
  #closed = false;

  constructor(
    private readonly around: Surroundings,
    private readonly options: ReferenceOptions = {},
    private readonly detour?: (cluster: Invoker) => Invoker,
  ) {}

  /** Takes arguments in their generic form, and gives the result as JSON. */
  async call(service: ServiceKey, method: Method, args: readonly unknown[]): Promise<unknown> {
    const { sent, classes } = this.#prepared(method);
    const reference = await this.#referenceTo(service);
    return genericResultAsJson(method.result, await reference.call(sent, [method.name, classes, args]));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([...this.#references.values()].map(async (reference) => (await reference).close()));
  }

  #referenceTo(service: ServiceKey): Promise<OpenReference> {
    const name = formatServiceKey(service);
    if (this.#closed) throw referenceClosed(name);
    const known = this.#references.get(name);
    if (known) return known;
    const { around, options, detour } = this;
    const opening = detached(() =>
      openReference(around, genericContract(service.interfaceName), options, { service, detour }),
    );
    this.#references.set(name, opening);
    opening.catch(() => this.#references.delete(name));
    return opening;
  }
}
