import { timingSafeEqual } from 'node:crypto';
import { BlockList, isIP, type Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { TandemError } from '../../rpc-core/errors.js';
import { secretLine } from '../../tx-integration/wire/secret.js';

export interface AdmissionOptions {
  readonly tls?: object | undefined;
  readonly secret?: string | undefined;
  readonly allow?: readonly string[] | undefined;
}

/** Says why a registration is refused, or nothing if it is admitted. */
export type Admission = (socket: Socket, extraData: string) => string | undefined;

/** @throws CONFIG_INVALID */
export function admissionOf({ tls, secret, allow }: AdmissionOptions): Admission {
  if (secret === '')
    throw new TandemError('CONFIG_INVALID', "The coordinator's secret is empty. Set it, or leave it out.");
  const expected = secret === undefined ? undefined : Buffer.from(secretLine(secret).trim());
  const allowed = allow && rangesOf(allow);

  return (socket, extraData) => {
    const { remoteAddress = '', encrypted, authorized } = socket as Partial<TLSSocket>;
    if (allowed?.check(remoteAddress, familyOf(remoteAddress))) return undefined;
    if (tls && !encrypted) return 'it does not use TLS';
    if (expected === undefined) return allowed && !authorized ? 'its address is not allowed' : undefined;
    const lines = extraData.split('\n').map((line) => Buffer.from(line));
    const knows = lines.some((line) => line.length === expected.length && timingSafeEqual(line, expected));
    return knows ? undefined : 'its secret is missing or wrong';
  };
}

function rangesOf(ranges: readonly string[]): BlockList {
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
    const allBits = isIP(address) === 6 ? 128 : 32;
    if (isIP(address) === 0 || Number(bits ?? 0) > allBits) {
      const message = `Cannot allow ${JSON.stringify(range)}. Give an IP address, or a range such as 10.0.0.0/8.`;
      throw new TandemError('CONFIG_INVALID', message);
    }
    list.addSubnet(address, Number(bits ?? allBits), familyOf(address));
  }
  return list;
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}
