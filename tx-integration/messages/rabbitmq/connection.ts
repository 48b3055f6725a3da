import type { ConfirmChannel } from 'amqplib';
import { within } from '../../../rpc-core/lifecycle/waiting.js';
import { optionalPackage } from '../../../rpc-core/optional-package.js';
import type { RabbitMqOptions } from './options.js';

/**
 * Opens a connection with one channel, declares the exchange and runs `prepare`. Publishers and consumers have one
 * each, since a broker that is short of memory stops reading from those that publish.
 */
export async function connect(
  { url, exchange, type, tls }: Required<RabbitMqOptions>,
  lost: (error: unknown) => void,
  prepare: (channel: ConfirmChannel) => Promise<unknown>,
): Promise<{ channel: ConfirmChannel; close: () => Promise<void> }> {
  const amqp = await optionalPackage('RabbitMQ', 'amqplib', () => import('amqplib'));
  const address = new URL(url);
  if (!address.searchParams.has('heartbeat')) address.searchParams.set('heartbeat', '15');
  const socket = new AbortController();
  const socketOptions = { ...tls, noDelay: true, timeout: 10_000, signal: socket.signal };
  const connection = await amqp.connect(address.href, socketOptions);
  const closed = (error?: unknown) => lost(error ?? new Error('RabbitMQ closed the connection.'));
  connection.on('error', lost).on('close', closed);
  async function close(): Promise<void> {
    await within(2000, connection.close(), () => new Error()).catch(() => socket.abort());
  }
  try {
    const channel = await connection.createConfirmChannel();
    channel.on('error', lost).on('close', () => setImmediate(closed));
    await channel.assertExchange(exchange, type, { durable: true });
    await prepare(channel);
    return { channel, close };
  } catch (error) {
    await close();
    throw error;
  }
}
