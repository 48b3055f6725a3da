import { InvalidArgumentError, type Command } from 'commander';
import { text } from 'node:stream/consumers';
import { start } from '../index.js';
import { RpcContext } from '../rpc-core/call/context.js';
import { parseJson } from '../rpc-core/codec/json.js';
import { messageOf, TandemError } from '../rpc-core/errors.js';
import type { Logger } from '../rpc-core/logger.js';
import { formatServiceKey } from '../rpc-core/url/service-key.js';
import { bind } from './call/binding.js';
import { splitTypeNames } from '../rpc-core/discovery/defined-types.js';
import { reportFailure } from './call/failure.js';
import { ConfiguredCommand } from './configured.js';
import { findServices, parseServiceName, type FoundService, type NamedService } from './services.js';
import { printJson, terminalLogger } from './terminal.js';

const help = `
The arguments are one JSON text: an array of them, an object of them by name, or the only one.
The call is made once, and never retried.

Examples:
  tandem call com.shop.StockService:1.0.0 deduct '["A-1", 2]' --registry zookeeper://127.0.0.1:2181
  tandem call com.shop.Greeter greet '"Ann"' --url dubbo://127.0.0.1:20880 --types java.lang.String

Exit codes: 0 it returned; 1 it did not run; 2 it threw; 3 it failed, but may have run.`;

interface Flags {
  readonly url?: string;
  readonly types?: string[];
  readonly timeout: number;
  readonly attach?: Record<string, string>;
  readonly json?: true;
}

export function command(): Command {
  return new ConfiguredCommand('call')
    .description('call a method of any service, with JSON arguments')
    .argument('<service>', '[group/]interface[:version]')
    .argument('<method>', 'the name of the Java method')
    .argument('[arguments]', 'JSON, or - to read it from standard input', '[]')
    .withRegistryOption()
    .option('-u, --url <url>', 'call this provider, and ask no registry')
    .option('-t, --types <classes>', "the parameters' Java types, separated by commas", splitTypeNames)
    .option('--timeout <ms>', 'how long to wait for the answer', milliseconds, 10_000)
    .option('-a, --attach <key=value>', 'send an attachment; may be repeated', addAttachment)
    .option('--json', 'print one line of JSON, for a failure too')
    .addHelpText('after', help)
    .action(async (service: string, method: string, json: string, flags: Flags, { settings }: ConfiguredCommand) => {
      try {
        const given = json === '-' ? await text(process.stdin) : json;
        printJson(await call(parseServiceName(service), method, given, flags, settings), flags.json ? undefined : 2);
      } catch (error) {
        process.exitCode = reportFailure(error, flags.json ?? false);
      }
    });
}

export async function call(named: NamedService, method: string, jsonText: string, flags: Flags, settings: string[]) {
  const logger = terminalLogger();
  const json = parseArguments(jsonText);
  const found = flags.url === undefined ? await findProvided(named, settings, logger) : undefined;
  const binding = bind({ method, json, types: flags.types }, found?.definition);

  // As arguments, these beat whatever this folder's files set for the application's own references.
  const { interfaceName, group, version } = found?.key ?? named;
  const once = { cluster: 'failfast', mock: false, return: true, timeout: flags.timeout };
  const own = { ...once, group, version, url: flags.url ?? '', register: false, scope: 'remote', stub: false };
  const keys = (prefix: string, values: object) =>
    Object.entries(values).flatMap(([key, value]) => (value === undefined ? [] : `--${prefix}.${key}=${value}`));
  const noCentres = [
    'registry.address=N/A',
    'registry.default=true',
    'config-center.address=N/A',
    'metadata-report.address=N/A',
  ];
  const argv = [
    ...keys(`dubbo.reference.${interfaceName}`, own),
    ...keys(`dubbo.reference.${interfaceName}.${method}`, once),
    ...keys('dubbo.application', { name: 'tandem-cli', 'qos-enable': false }),
    ...(found ? [] : noCentres.map((each) => `--dubbo.${each}`)),
    ...settings,
  ];
  const app = await start({ logger, handleSignals: false, sources: { argv } });
  try {
    const service = await app.generic(interfaceName);
    const invoke = () => service.$invoke(method, binding.typeNames, binding.args);
    return binding.resultAsJson(await RpcContext.run({ attachments: flags.attach }, invoke));
  } finally {
    await app.stop();
  }
}

/** The group and version may be left out where that leaves no doubt. */
async function findProvided(named: NamedService, settings: string[], logger: Logger): Promise<FoundService> {
  const { services, where } = await findServices(settings, logger, named);
  const provided = services.filter(({ providers }) => providers.length > 0);
  const name = formatServiceKey({ ...named, group: named.group ?? '', version: named.version ?? '' });
  const meant = provided.length === 1 ? provided[0] : provided.find(({ key }) => formatServiceKey(key) === name);
  if (meant) return meant;
  if (provided.length === 0) {
    throw new TandemError('NO_PROVIDER', `${where} lists no provider of ${name}. "tandem ls" shows what it has.`);
  }
  throw new TandemError('INPUT_INVALID', `Name one of ${provided.map(({ key }) => formatServiceKey(key)).join(', ')}.`);
}

function parseArguments(json: string): unknown {
  try {
    return parseJson(json.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw new TandemError(
      'INPUT_INVALID',
      `The arguments cannot be read: ${messageOf(error)}. Write them as '["A-1", 2]'.`,
    );
  }
}

function milliseconds(value: string): number {
  if (/^[1-9]\d{0,8}$/.test(value)) return Number(value);
  throw new InvalidArgumentError('Give a whole number of milliseconds.');
}

function addAttachment(pair: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = pair.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write it as key=value.');
  return { ...earlier, [pair.slice(0, at)]: pair.slice(at + 1) };
}
