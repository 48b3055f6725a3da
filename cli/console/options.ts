import { Option } from 'commander';

/** Where Seata's console is, too. */
export const coordinatorConsolePort = 7091;

/** Never an argument, which other users of the machine can read. */
export const consoleToken = (): string | undefined => process.env.TANDEM_CONSOLE_TOKEN || undefined;

export function coordinatorOption(): Option {
  return new Option('-c, --coordinator <url>', "the address of the coordinator's own console")
    .env('TANDEM_CONSOLE_URL')
    .default(`http://127.0.0.1:${coordinatorConsolePort}`);
}

export function databaseOption(): Option {
  return new Option(
    '-d, --database <url>',
    'mysql://…, postgres://… or a SQLite file with sagas, messages or jobs; may be repeated',
  )
    .env('TANDEM_DATABASE')
    .argParser((place, earlier: string[] = []) => [...earlier, place]);
}
