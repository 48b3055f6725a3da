import { messageOf, TandemError } from '../rpc-core/errors.js';

export function unreachable(registry: string, cause: unknown, remedy = serverRemedy): TandemError {
  const reason = isUnreachable(cause) ? cause.cause : cause;
  return new TandemError('REGISTRY_UNREACHABLE', `${registry} cannot be reached: ${sentence(reason)} ${remedy}`, {
    cause: reason,
  });
}

const serverRemedy =
  'Check that it runs and that the address is right. With check=false, an application starts without it.';

export function isUnreachable(error: unknown): error is TandemError {
  return error instanceof TandemError && error.code === 'REGISTRY_UNREACHABLE';
}

export function denied(registry: string, what: string, username: string | undefined): TandemError {
  const remedy =
    username === undefined
      ? 'Give the registry a username and a password.'
      : `Check the password and the rights of user ${JSON.stringify(username)}.`;
  return new TandemError('REGISTRY_DENIED', `${registry} denied ${what}. ${remedy}`);
}

/** The registry works, and will not do this. */
export function refused(registry: string, what: string, reason: unknown): TandemError {
  const options = reason instanceof Error ? { cause: reason } : undefined;
  return new TandemError('REGISTRY_REFUSED', `${registry} refused ${what}: ${sentence(reason)}`, options);
}

export function closed(registry: string): TandemError {
  return new TandemError('REGISTRY_CLOSED', `${registry} has been closed in this process. Open it again to use it.`);
}

function sentence(reason: unknown): string {
  return `${messageOf(reason).trim().replace(/\.$/, '')}.`;
}
