import { callerDeadline } from '../call/attachments.js';
import { invalidResult } from '../call/attempt.js';
import { threw, type Attachments, type Invoker, type Result } from '../call/invoker.js';
import { hessian2 } from '../codec/hessian/hessian2.js';
import type { Serialization } from '../codec/serialization.js';
import type { Method } from '../contract/contract.js';
import { mayHaveRun, messageOf, RpcError } from '../errors.js';
import type { Logger } from '../logger.js';
import { nullableString, writeResult } from './body.js';
import type { Channel, FrameHandler } from './channel.js';
import { failureMark, refusalFrame } from './failures.js';
import { beginFrame, endFrame, Flag, headerLength, Status, tooLarge, type Header } from './frame.js';
import type { Serializations } from './serializations.js';

/** A request, read and matched with what serves it. */
export interface Request {
  readonly invoker: Invoker;
  readonly method: Method;
  readonly args: unknown[];
  readonly attachments: Attachments;
  readonly takesAttachments: boolean;
}

export interface Tally {
  started: number;
  ended: number;
}

/** What can be called on a channel: a server's services, or a consumer's callbacks. */
export interface Callee {
  /** The most bytes in a request or a response. */
  readonly payload: number;
  /** Counts its calls over all channels, those that have closed included. */
  readonly tally: Tally;
  /** @throws if it cannot be served. */
  read(serialization: Serialization, bytes: Buffer, start: number, end: number): Request;
}

/** More calls than this at once, from one connection, are refused. */
const mostRunning = 16_384;

/** Runs the requests that arrive on one channel, and answers them. */
export class IncomingCalls implements FrameHandler {
  #running = 0;

  constructor(
    private readonly channel: Channel,
    private readonly callee: Callee,
    private readonly serializations: Serializations,
    private readonly logger: Logger,
  ) {}

  admit(header: Header, bodyLength: number): boolean {
    if (bodyLength > this.callee.payload) {
      this.#refuse(header, tooLarge('The request', bodyLength, this.callee.payload, 'refused'));
    } else if (this.#running >= mostRunning) {
      const message = `${mostRunning} calls of this connection are still running. Make fewer at once.`;
      this.#refuse(header, new RpcError({ code: 'LIMIT_EXCEEDED', outcome: 'refused', message }));
    } else return true;
    return false;
  }

  receive(header: Header, bytes: Buffer, start: number, end: number): void {
    const serialization = this.serializations.ofFrame(header.flags);
    let request: Request;
    try {
      if (!serialization)
        throw new Error(`serialization ${header.flags & Flag.serialization} is unknown here; use hessian2`);
      request = this.callee.read(serialization, bytes, start, end);
    } catch (cause) {
      const message = `The request cannot be read: ${messageOf(cause)}.`;
      const error =
        cause instanceof RpcError ? cause : new RpcError({ code: 'BAD_REQUEST', outcome: 'refused', message });
      return this.#refuse(header, error);
    }
    this.#run(header, serialization, request);
  }

  #run(header: Header, serialization: Serialization, request: Request): void {
    const { method, args, attachments } = request;
    const twoWay = (header.flags & Flag.twoWay) !== 0;
    this.#running++;
    this.callee.tally.started++;
    const answer = request.invoker.invoke({
      method,
      args,
      attachments,
      deadline: twoWay ? callerDeadline(attachments) : Infinity,
      signal: undefined,
      repeat: 'free',
      remoteAddress: this.channel.remoteAddress,
    });
    answer.then(
      (result) => {
        this.#ended();
        if (twoWay) this.#answer(header, serialization, request, result);
        else if (result.exception) this.#dropped(result.exception);
      },
      (error: unknown) => {
        this.#ended();
        if (!mayHaveRun(error)) this.#refuse(header, error as RpcError);
        else if (twoWay) this.#fail(header, serialization, request, providerError(error));
        else this.#dropped(error);
      },
    );
  }

  #ended(): void {
    this.#running--;
    this.callee.tally.ended++;
  }

  #answer(header: Header, serialization: Serialization, request: Request, result: Result): void {
    try {
      this.#write(header, serialization, request, result, this.callee.payload);
    } catch (error) {
      this.#fail(header, serialization, request, invalidResult(request.method, error));
    }
  }

  #fail(header: Header, serialization: Serialization, request: Request, failure: RpcError): void {
    this.logger.warn({ err: failure, caller: this.channel.remoteAddress }, 'A call could not be answered');
    const exception = new Error(failure.message.slice(0, 4000));
    exception.stack = '';
    this.#write(header, serialization, request, threw(exception, failureMark(failure)), Infinity);
  }

  #write(header: Header, serialization: Serialization, request: Request, result: Result, payload: number): void {
    const { writer } = this.channel;
    const { out } = writer;
    const frame = beginFrame(out);
    try {
      writeResult(serialization.writer(out), request.method, result, request.takesAttachments);
      const length = out.length - frame - headerLength;
      if (length > payload) throw tooLarge(`The response of ${request.method.name}`, length, payload, 'ran');
    } catch (error) {
      out.length = frame;
      throw error;
    }
    endFrame(out, frame, serialization.id, Status.ok, header.idHigh, header.idLow);
    writer.send(this.#running === 0);
  }

  #refuse(header: Header, error: RpcError): void {
    if (!(header.flags & Flag.twoWay)) return this.#dropped(error);
    const serialization = this.serializations.ofFrame(header.flags) ?? hessian2;
    const { status, text } = refusalFrame(error);
    const { writer } = this.channel;
    const frame = beginFrame(writer.out);
    serialization.writer(writer.out).write(nullableString, text);
    endFrame(writer.out, frame, serialization.id, status, header.idHigh, header.idLow);
    writer.send();
  }

  #dropped(err: unknown): void {
    this.logger.warn({ err, caller: this.channel.remoteAddress }, 'A one-way call failed');
  }
}

function providerError(cause: unknown): RpcError {
  if (cause instanceof RpcError) return cause;
  return new RpcError({ code: 'PROVIDER_ERROR', outcome: 'unknown', message: messageOf(cause), cause });
}
