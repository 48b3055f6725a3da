import { attemptAttachments } from '../call/attachments.js';
import { cancelled, invalidResult, leftOfDeadline, timedOut, tooLate } from '../call/attempt.js';
import { returned, type Invocation, type Result } from '../call/invoker.js';
import { ByteWriter } from '../codec/byte-writer.js';
import { ValueError } from '../codec/serialization.js';
import { RpcError } from '../errors.js';
import { onAbort } from '../lifecycle/abort.js';
import { Unanswered, type Sent } from '../net/unanswered.js';
import { nullableString, readResult } from './body.js';
import type { Channel, FrameHandler } from './channel.js';
import { markedFailure, statusFailure } from './failures.js';
import { Flag, Status, tooLarge, type Header } from './frame.js';
import { writeRequest, type RequestPlan } from './request.js';
import type { Serializations } from './serializations.js';

interface Call extends Sent {
  readonly plan: RequestPlan;
  readonly timeoutMs: number;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: RpcError) => void;
  stopListening: (() => void) | undefined;
}

/** The calls to one peer that have no answer yet, across the sockets that come and go. */
export class OutgoingCalls implements FrameHandler {
  readonly #serializations: Serializations;
  readonly #calls = new Unanswered<Call>((call) => {
    const error = this.#unsent.has(call) ? neverSent(call) : timedOut(call.plan.label, call.timeoutMs);
    this.#remove(call).reject(error);
  });
  /** The frames that wait for a socket, or for room in it. They are certain not to have run. */
  readonly #unsent = new Map<Call, Buffer>();
  #channel: Channel | undefined;
  /** Why no channel will ever come again. */
  #ended: string | undefined;
  #onIdle: (() => void)[] = [];

  constructor(serializations: Serializations) {
    this.#serializations = serializations;
  }

  send(plan: RequestPlan, invocation: Invocation): Promise<Result> {
    return new Promise((resolve, reject) => {
      const leftMs = leftOfDeadline(plan, invocation);
      const late = tooLate(plan, invocation, leftMs);
      if (late) throw late;
      if (this.#ended !== undefined) throw unreachable(plan.label, this.#ended);

      const id = this.#calls.nextId();
      const writer = this.#unsent.size === 0 ? this.#writerWithRoom() : undefined;
      // Encoded now even if it must wait, as the caller may change its arguments afterwards.
      const out = writer?.out ?? new ByteWriter(512);
      writeRequest(out, id, plan, invocation.args, attemptAttachments(plan.routing, invocation.attachments, leftMs));
      writer?.send(this.#calls.size === 0);
      if (writer && plan.oneWay) return resolve(returned(undefined));

      const timeoutMs = leftMs ?? plan.timeoutMs;
      const expiresAt = performance.now() + timeoutMs;
      const call: Call = { id, plan, timeoutMs, expiresAt, resolve, reject, stopListening: undefined };
      this.#calls.add(call);
      if (!writer) this.#unsent.set(call, out.take());
      if (invocation.signal) this.#cancelOn(invocation.signal, call);
    });
  }

  /** Sends on this channel from now on. */
  attach(channel: Channel): void {
    this.#channel = channel;
    this.sendWaiting();
  }

  sendWaiting(): void {
    for (const [call, frame] of this.#unsent) {
      const writer = this.#writerWithRoom();
      if (!writer) return;
      this.#unsent.delete(call);
      writer.out.bytes(frame);
      writer.send();
      if (call.plan.oneWay) this.#remove(call).resolve(returned(undefined));
    }
  }

  /** The channel is gone, or could not be opened: fails every call. */
  detach(reason: string, cause?: unknown): void {
    this.#channel = undefined;
    for (const call of this.#calls.takeAll()) {
      const { label } = call.plan;
      const error = this.#unsent.has(call)
        ? unreachable(label, reason, cause)
        : new RpcError({
            code: 'CONNECTION_LOST',
            outcome: 'unknown',
            message: `${label} lost its connection (${reason}), and may have run.`,
            cause,
          });
      this.#remove(call).reject(error);
    }
  }

  /** Fails every call, and each later one. */
  end(reason: string): void {
    this.#ended = reason;
    this.detach(reason);
  }

  /** Resolves once no call is under way. */
  idle(): Promise<void> {
    return this.#calls.size === 0 ? Promise.resolve() : new Promise((resolve) => this.#onIdle.push(resolve));
  }

  admit(header: Header, bodyLength: number): boolean {
    const call = this.#answeredBy(header);
    if (!call) return false; // it has timed out or been cancelled
    const { label, payload } = call.plan;
    if (bodyLength <= payload || (header.status !== Status.ok && bodyLength <= longestErrorText)) return true;
    this.#remove(call).reject(tooLarge(`The response of ${label}`, bodyLength, payload, 'ran'));
    return false;
  }

  receive(header: Header, bytes: Buffer, start: number, end: number): void {
    const call = this.#answeredBy(header);
    if (!call) return;
    this.#remove(call);
    const { method, label } = call.plan;
    if (header.status !== Status.ok) {
      return call.reject(statusFailure(label, header.status, this.#errorText(header, bytes, start, end)));
    }
    try {
      const result = readResult(this.#reader(header, bytes, start, end), method);
      const failure = result.exception && markedFailure(result.exception, result.attachments);
      if (failure) call.reject(failure);
      else call.resolve(result);
    } catch (error) {
      call.reject(invalidResult(method, error));
    }
  }

  #writerWithRoom() {
    const channel = this.#channel;
    return channel?.open && !channel.writer.congested ? channel.writer : undefined;
  }

  #answeredBy({ idHigh, idLow }: Header): Call | undefined {
    return idHigh === 0 ? this.#calls.get(idLow) : undefined;
  }

  /** By the frame's own flags: a Dubbo 3.2 provider's errors are not in the request's serialization. */
  #reader({ flags }: Header, bytes: Buffer, start: number, end: number) {
    const serialization = this.#serializations.ofFrame(flags);
    if (!serialization) throw new ValueError(`it is in the unknown serialization ${flags & Flag.serialization}`);
    return serialization.reader(bytes, start, end);
  }

  #errorText(header: Header, bytes: Buffer, start: number, end: number): string {
    try {
      return (this.#reader(header, bytes, start, end).read(nullableString) as string | null) ?? 'no reason was given';
    } catch {
      return 'the reason could not be read';
    }
  }

  #remove(call: Call): Call {
    this.#calls.remove(call);
    if (this.#unsent.size > 0) this.#unsent.delete(call);
    call.stopListening?.();
    if (this.#onIdle.length > 0 && this.#calls.size === 0) for (const resolve of this.#onIdle.splice(0)) resolve();
    return call;
  }

  #cancelOn(signal: AbortSignal, call: Call): void {
    call.stopListening = onAbort(signal, () => {
      const error = cancelled(call.plan.label, signal, this.#unsent.has(call) ? 'not-sent' : 'unknown');
      this.#remove(call).reject(error);
    });
  }
}

const longestErrorText = 1024 * 1024;

export function unreachable(label: string, reason: string, cause?: unknown): RpcError {
  const message = `${label} cannot be reached: ${reason}. Check that the provider runs and that its address is right.`;
  return new RpcError({ code: 'UNREACHABLE', outcome: 'not-sent', message, cause });
}

function neverSent({ plan, timeoutMs }: Call): RpcError {
  const message = `${plan.label} could not be sent within ${timeoutMs} ms: the provider is not connected, or not reading.`;
  return new RpcError({ code: 'TIMEOUT', outcome: 'not-sent', message });
}
