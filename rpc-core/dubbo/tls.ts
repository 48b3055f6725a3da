import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ConnectionOptions, TlsOptions } from 'node:tls';
import type { SslOptions } from '../config/options.js';
import { messageOf, TandemError } from '../errors.js';

export function serverTls(ssl: SslOptions): TlsOptions {
  if (!ssl.serverKeyCertChainPath || !ssl.serverPrivateKeyPath) {
    const needs = 'dubbo.ssl.server-key-cert-chain-path and dubbo.ssl.server-private-key-path';
    throw new TandemError('CONFIG_INVALID', `A protocol with ssl-enabled needs ${needs}.`);
  }
  const ca = pem(ssl.serverTrustCertCollectionPath);
  return {
    cert: pem(ssl.serverKeyCertChainPath),
    key: pem(ssl.serverPrivateKeyPath),
    passphrase: ssl.serverKeyPassword,
    ca,
    requestCert: ca !== undefined,
    rejectUnauthorized: true,
    handshakeTimeout: 10_000,
  };
}

export function clientTls(ssl: SslOptions, host: string): ConnectionOptions {
  const ca = pem(ssl.clientTrustCertCollectionPath);
  return {
    cert: pem(ssl.clientKeyCertChainPath),
    key: pem(ssl.clientPrivateKeyPath),
    passphrase: ssl.clientKeyPassword,
    ca,
    rejectUnauthorized: true,
    ...(isIP(host) === 0 && { servername: host }),
    // Providers register by IP address, so as in Java, a certificate of the trusted authority is good for any of them.
    ...(ca !== undefined && { checkServerIdentity: () => undefined }),
  };
}

function pem(path: string | undefined): Buffer | undefined {
  try {
    return path ? readFileSync(path) : undefined;
  } catch (cause) {
    throw new TandemError('CONFIG_INVALID', `The file ${path} of dubbo.ssl cannot be read: ${messageOf(cause)}`, {
      cause,
    });
  }
}
