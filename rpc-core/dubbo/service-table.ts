import { invalidArgument } from '../call/attempt.js';
import type { Attachments, Invoker } from '../call/invoker.js';
import { findMethod, type ServedMethods } from '../call/served-methods.js';
import type { Serialization } from '../codec/serialization.js';
import type { Method } from '../contract/contract.js';
import { RpcError, TandemError } from '../errors.js';
import { formatServiceKey, type ServiceKey } from '../url/service-key.js';
import { readArguments, readAttachments, readHead, type RequestHead } from './body.js';
import type { Request } from './incoming.js';

export interface Service {
  /** With the version as on the wire, where `0.0.0` means none. */
  readonly key: ServiceKey;
  readonly path: string;
  readonly methods: ServedMethods;
  readonly accepted: readonly Serialization[];
  readonly invoker: Invoker;
}

/** A request, with how it was matched. */
export interface Match extends Request {
  readonly service: Service;
  readonly argumentsAt: number;
}

/** The services on one port, and the way from a request's bytes to one of them. */
export class ServiceTable {
  /** Changes whenever the services do. */
  edition = 0;
  #services: readonly Service[] = [];
  /** A request names a service by its interface or by its path. */
  #byName = new Map<string, Service[]>();

  add(service: Service): void {
    const label = labelOf(service);
    if (this.#services.some((other) => labelOf(other) === label)) {
      throw new TandemError(
        'ALREADY_EXPORTED',
        `${label} is already exported on this port. Give one a group or version.`,
      );
    }
    this.#index([...this.#services, service]);
  }

  remove(service: Service): void {
    this.#index(this.#services.filter((other) => other !== service));
  }

  /**
   * The group comes last in a request, after arguments that cannot be read without a contract. So they are read with
   * each contract that the interface and version allow, which is nearly always one.
   */
  read(serialization: Serialization, bytes: Buffer, start: number, end: number): Match {
    const headReader = serialization.reader(bytes, start, end);
    const head = readHead(headReader);
    const argumentsAt = headReader.offset;
    let read: Body | undefined;
    let failure: unknown;

    for (const service of this.#byName.get(head.service) ?? []) {
      if (service.key.version !== head.version) continue;
      try {
        const method = findMethod(service.methods, head.method, head.descriptor);
        if (read?.method !== method) read = readBody(serialization, bytes, argumentsAt, end, method);
      } catch (error) {
        failure ??= error;
        continue;
      }
      if (!isAddressedBy(service, read.attachments)) continue;
      if (!service.accepted.includes(serialization)) throw notAccepted(service, serialization);
      const { method, args, attachments } = read;
      const { takesAttachments } = head;
      return { invoker: service.invoker, method, args, attachments, takesAttachments, service, argumentsAt };
    }
    throw failure instanceof Error ? failure : this.#notFound(head, read?.attachments.group);
  }

  #index(services: readonly Service[]): void {
    this.edition++;
    this.#services = services;
    this.#byName = new Map();
    for (const service of services) {
      for (const name of new Set([service.key.interfaceName, service.path])) {
        this.#byName.set(name, [...(this.#byName.get(name) ?? []), service]);
      }
    }
  }

  #notFound({ service, version }: RequestHead, group: unknown): RpcError {
    const wanted = formatServiceKey({ interfaceName: service, version, group: typeof group === 'string' ? group : '' });
    const others = this.#byName.get(service)?.map(labelOf).join(', ');
    const hint = others ? `It has ${others}: check the group and version.` : 'Check the interface name and the port.';
    return new RpcError({
      code: 'SERVICE_NOT_FOUND',
      outcome: 'refused',
      message: `The provider has no ${wanted}. ${hint}`,
    });
  }
}

type Body = Pick<Request, 'method' | 'args' | 'attachments'>;

function readBody(serialization: Serialization, bytes: Buffer, start: number, end: number, method: Method): Body {
  try {
    const reader = serialization.reader(bytes, start, end);
    return { method, args: readArguments(reader, method), attachments: readAttachments(reader) };
  } catch (error) {
    throw invalidArgument(method, error, 'refused');
  }
}

export function isAddressedBy({ key, path }: Service, attachments: Attachments): boolean {
  return key.group === (attachments.group ?? '') && path === (attachments.path ?? path);
}

function labelOf({ key, path }: Service): string {
  return formatServiceKey({ ...key, interfaceName: path });
}

function notAccepted(service: Service, { name }: Serialization): RpcError {
  const accepted = [...new Set(service.accepted.map((each) => each.name))].join(' or ');
  const message = `${labelOf(service)} does not take ${name}. Use ${accepted}.`;
  return new RpcError({ code: 'BAD_REQUEST', outcome: 'refused', message });
}
