import { toJson } from '../../rpc-core/codec/json.js';
import { t } from '../../rpc-core/contract/t.js';
import { mayHaveRun, messageOf, RemoteError, RpcError, TandemError } from '../../rpc-core/errors.js';
import { printable, printJson } from '../terminal.js';

const ExitCode = { didNotRun: 1, threw: 2, mayHaveRun: 3 } as const;

/** Prints why a call failed, and gives the exit code that tells a script whether it is safe to call again. */
export function reportFailure(error: unknown, json: boolean): number {
  const message = messageOf(error);
  if (error instanceof RemoteError) {
    const { className } = error;
    if (json)
      printJson({ error: { code: 'REMOTE_ERROR', outcome: 'ran', className, message, fields: fieldsOf(error) } });
    console.error(`tandem: the method threw ${printable(`${className}: ${message}`)}`);
    return ExitCode.threw;
  }
  const code = error instanceof TandemError ? error.code : 'INTERNAL_ERROR';
  if (json) printJson({ error: { code, outcome: error instanceof RpcError ? error.outcome : 'not-sent', message } });
  // A Java provider's refusal comes with its stack trace.
  console.error(`tandem: ${printable(message.replace(/\r?\n\s+at .*/s, ''))}`);
  return error instanceof RpcError && mayHaveRun(error) ? ExitCode.mayHaveRun : ExitCode.didNotRun;
}

function fieldsOf({ fields }: RemoteError): unknown {
  try {
    return toJson(t.any(), fields);
  } catch {
    return undefined; // they contain themselves
  }
}
