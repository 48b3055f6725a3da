import { Client, credentials, type ClientDuplexStream } from '@grpc/grpc-js';
import { onAbort } from '../../../rpc-core/lifecycle/abort.js';
import { pause } from '../../../rpc-core/lifecycle/waiting.js';
import { formatAddress } from '../../../rpc-core/url/url.js';
import { repeat } from '../../repeat.js';
import { mostReplyBytes } from '../http-port.js';
import { Forbidden, Refusal, type Server } from '../server.js';
import { decodePayload, encodePayload, type Payload } from './payload.js';

type Body = Payload['body'];

const success = 200;
const errorCodes = { starting: 300, unknownConnection: 301, forbidden: 403 };

const channelOptions = {
  // Nacos knows a client by its TCP connection, so that must not be shared, and nothing may be sent again on another.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.enable_retries': 0,
  'grpc.enable_http_proxy': 0,
  'grpc.enable_channelz': 0,
  'grpc.service_config_disable_resolution': 1,
  'grpc.max_receive_message_length': mostReplyBytes,
};

/** One gRPC connection: requests go one by one, and the server pushes down a stream whose end is the session's end. */
export class Channel {
  readonly #server: Server;
  readonly #address: string;
  readonly #client: Client;
  readonly #calls = new Set<{ cancel(): void }>();
  readonly #closing = new AbortController();
  readonly #stopListening: () => void;

  constructor(server: Server) {
    server.signal.throwIfAborted();
    this.#server = server;
    this.#address = formatAddress(server.address.host, server.address.port + server.settings.grpcPortOffset);
    this.#client = new Client(`dns:${this.#address}`, credentials.createInsecure(), channelOptions);
    this.#stopListening = onAbort(server.signal, () => this.close());
  }

  async open(onPush: (push: Payload) => void = () => {}): Promise<this> {
    await this.#server.ask('the connection', async () => {
      this.#check(await this.#send({ type: 'ServerCheckRequest', body: {} }));
      const { tenant, timeoutMs } = this.#server.settings;
      // Only a connection labelled `naming` may register. The config service takes any.
      const labels = { source: 'sdk', module: 'naming' };
      this.#openStream(onPush).write({
        type: 'ConnectionSetupRequest',
        body: { clientVersion: 'Tandem', tenant, labels },
      });
      // Not every version acknowledges the set-up, so ask until the connection is known.
      const deadline = performance.now() + timeoutMs;
      let reply = await this.#healthCheck();
      while (reply.body.errorCode === errorCodes.unknownConnection && performance.now() < deadline) {
        await pause(20);
        reply = await this.#healthCheck();
      }
      this.#check(reply);
    });
    const attempt = { signal: this.#closing.signal, lost: (reason: Error) => this.#lost(reason) };
    repeat(attempt, this.#server.settings.heartbeatMs, async () => this.#check(await this.#healthCheck()));
    return this;
  }

  /** `read` gets a successful reply, or a failed one that `expects` takes. */
  request<T>(
    what: string,
    { type, body, expects }: Payload & { readonly expects?: (reply: Payload) => boolean },
    read: (body: Body) => T,
  ): Promise<T> {
    return this.#server.ask(what, async (token) => {
      const reply = await this.#send({ type, body, headers: token === undefined ? {} : { accessToken: token } });
      if (!expects?.(reply)) this.#check(reply);
      return read(reply.body);
    });
  }

  close(): void {
    this.#closing.abort();
    this.#stopListening();
    for (const call of this.#calls) call.cancel();
    this.#client.close();
  }

  #healthCheck(): Promise<Payload> {
    return this.#send({ type: 'HealthCheckRequest', body: {} });
  }

  #check({ type, body: { resultCode, errorCode, message } }: Payload): void {
    if (resultCode === success) return;
    const text = typeof message === 'string' ? message : `error ${JSON.stringify(errorCode)}`;
    if (errorCode === errorCodes.forbidden) throw new Forbidden();
    const isDown = errorCode === errorCodes.starting || errorCode === errorCodes.unknownConnection;
    throw type === 'ErrorResponse' && isDown ? new Error(`${this.#address} is not ready (${text})`) : new Refusal(text);
  }

  #send(payload: Payload): Promise<Payload> {
    return new Promise((resolve, reject) => {
      const options = { deadline: Date.now() + this.#server.settings.timeoutMs };
      const method = '/Request/request';
      const call = this.#client.makeUnaryRequest(
        method,
        encodePayload,
        decodePayload,
        payload,
        options,
        (error, reply) => {
          this.#calls.delete(call);
          if (reply) resolve(reply);
          else reject(new Error(`its gRPC port, ${this.#address}, failed (${error?.message})`, { cause: error }));
        },
      );
      this.#calls.add(call);
    });
  }

  #openStream(onPush: (push: Payload) => void): ClientDuplexStream<Payload, Payload> {
    const stream = this.#client.makeBidiStreamRequest('/BiRequestStream/requestBiStream', encodePayload, decodePayload);
    this.#calls.add(stream);
    const ended = (cause?: Error) => this.#lost(new Error(`${this.#address} closed the connection`, { cause }));
    stream.on('error', ended).on('end', ended);
    return stream.on('data', (push: Payload) => {
      const type = push.type.replace(/Request$/, 'Response');
      stream.write({ type, body: { resultCode: success, requestId: push.body.requestId } });
      if (push.type === 'ConnectResetRequest') this.#lost(new Error(`${this.#address} asked its clients to move`));
      else onPush(push);
    });
  }

  #lost(reason: Error): void {
    if (!this.#closing.signal.aborted) this.#server.lost(reason);
  }
}
