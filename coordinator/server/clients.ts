import type { Socket } from 'node:net';
import { TandemError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import { Channel } from '../../tx-integration/wire/channel.js';
import type { RequestOf } from '../../tx-integration/wire/messages.js';
import { seataVersion } from '../../tx-integration/wire/versions.js';
import type { ReportedPools } from '../pools/pools.js';
import type { Observer } from '../rules/surroundings.js';
import type { Admission } from './admission.js';
import type { Requests } from './requests.js';
import type { Holder, Resources } from './resources.js';

export interface ClientsOptions {
  readonly requests: Requests;
  readonly resources: Resources;
  readonly pools: ReportedPools;
  readonly admission: Admission;
  readonly largestFrame: number;
  readonly logger: Logger;
  readonly observer: Observer | undefined;
  readonly onResource: (resourceId: string) => void;
}

const registerWithinMs = 15_000;
const mostResources = 10_000;
const longestName = 128;

/** The connected clients, and what each has registered. */
export class Clients implements Closable {
  readonly #options: ClientsOptions;
  readonly #channels = new Set<Channel>();

  constructor(options: ClientsOptions) {
    this.#options = options;
  }

  accept(socket: Socket): void {
    const { requests, resources, pools, admission, logger, observer, onResource, largestFrame } = this.#options;
    const held = new Set<string>();
    let holder: Holder | undefined;

    const register = (request: RequestOf<'registerTm'> & { resourceIds?: string }) => {
      const { applicationId, group, extraData, resourceIds = '' } = request;
      const added = resourceIds.split(',').filter((id) => id !== '' && !held.has(id));
      let refusal = holder ? undefined : admission(socket, extraData);
      if (held.size + added.length > mostResources) refusal ??= `it has over ${mostResources} resources`;
      if (Math.max(applicationId.length, group.length) > longestName) refusal ??= 'its name or group is too long';
      if (refusal !== undefined) {
        const fields = { peer: channel.address, applicationId: applicationId.slice(0, longestName) };
        logger.warn(fields, `Refused a client: ${refusal}.`);
        setImmediate(() => void channel.close());
      } else if (channel.isOpen) {
        clearTimeout(deadline);
        holder ??= { applicationId, group, clientId: `${applicationId}:${channel.address}`, channel };
        pools.registered(channel, holder.applicationId, extraData);
        for (const id of added) {
          held.add(id);
          resources.add(id, holder);
          onResource(id);
        }
      }
      return { identified: refusal === undefined, version: seataVersion };
    };

    const registered = (): Holder => {
      if (holder) return holder;
      const reason = new TandemError('FORBIDDEN', 'it has not registered');
      channel.destroy(reason);
      throw reason;
    };

    const channel: Channel = new Channel(socket, {
      role: 'coordinator',
      logger,
      largestFrame,
      handlers: { registerTm: register, registerRm: register, ...requests.handlers(registered) },
      onHead: (head) => pools.heard(head, channel),
      onClose: () => {
        clearTimeout(deadline);
        pools.left(channel);
        this.#channels.delete(channel);
        observer?.connections(this.#channels.size);
        for (const id of held) resources.remove(id, holder!);
      },
    });
    const deadline = setTimeout(() => void channel.close(), registerWithinMs);
    this.#channels.add(channel);
    observer?.connections(this.#channels.size);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#channels].map((channel) => channel.close()));
  }
}
