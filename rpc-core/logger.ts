import { TandemError } from './errors.js';

type Log = (fields: Record<string, unknown>, message: string) => void;

/** Where Tandem reports what no caller is waiting to hear. A pino logger fits as it is. An error goes in `err`. */
export interface Logger {
  debug: Log;
  info: Log;
  warn: Log;
  error: Log;
}

const levels = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof levels)[number];

/** Writes one JSON object a line, so that no peer's text can forge an entry. */
export function jsonLogger(
  lowest: LogLevel = 'warn',
  write: (line: string) => unknown = (line) => process.stderr.write(line),
): Logger {
  if (!levels.includes(lowest)) {
    throw new TandemError('CONFIG_INVALID', `There is no log level ${String(lowest)}. Use ${levels.join(', ')}.`);
  }
  const at = (level: LogLevel): Log => {
    if (levels.indexOf(level) < levels.indexOf(lowest)) return () => {};
    return (fields, message) => {
      write(`${JSON.stringify({ time: new Date().toISOString(), level, message, ...fields }, loggable)}\n`);
    };
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

function loggable(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return value.toString();
  if (!(value instanceof Error)) return value;
  return { name: value.name, code: (value as { code?: unknown }).code, message: value.message };
}
