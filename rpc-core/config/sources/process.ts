import { invalidConfig, type Entry } from '../entry.js';

/** `--a.b=c`, or `-Da.b=c` as for a JVM. Other arguments are the program's own. The last of two wins. */
export function argumentEntries(argv: readonly string[]): Entry[] {
  const entries = argv.flatMap((argument) => {
    const [, key, value] = /^(?:--|-D)([^=.\s]+\.[^=\s]+|\w*DUBBO_\w+)(?:=(.*))?$/s.exec(argument) ?? [];
    if (key !== undefined && value !== undefined) return [{ key, value, origin: 'arguments' }];
    if (key && /^(?:dubbo|seata)\./.test(key))
      throw invalidConfig(`${argument} has no value. Write ${argument}=VALUE.`);
    return [];
  });
  return entries.reverse();
}

export function environmentEntries(env: Readonly<Record<string, string | undefined>>): Entry[] {
  return Object.entries(env).flatMap(([key, value]) =>
    // Kubernetes sets DUBBO_PROVIDER_PORT=tcp://… in every pod beside a service named dubbo-provider.
    value === undefined || (key.endsWith('_PORT') && /^(?:tcp|udp):\/\//.test(value))
      ? []
      : [{ key, value, origin: 'environment' }],
  );
}
