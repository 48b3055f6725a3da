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
