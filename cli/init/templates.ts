const contracts = `import { arg, contract, method, t } from 'tandem-rpc';

// Both sides share this. For a Java interface, \`tandem generate api.jar --out DIR\` writes it.
export const Greeter = contract('com.example.Greeter', {
  greet: method([arg('name', t.string)], t.string),
});
`;

const provider = `import { Service, start, type Impl } from 'tandem-rpc';
import { Greeter } from './contracts.js';

@Service(Greeter)
class GreeterService implements Impl<typeof Greeter> {
  async greet(name: string) {
    return \`Hello, \${name}\`;
  }
}

// With no \`registry\`, the processes of this machine find each other through the embedded one.
const app = await start({ name: 'greeter', components: [GreeterService] });
console.log(\`Serving on \${app.services[0]?.urls[0]?.address}. Stop with Ctrl+C.\`);
`;

const consumer = `import { Reference, start, type Client } from 'tandem-rpc';
import { Greeter } from './contracts.js';

class Visitor {
  @Reference(Greeter, { timeout: 10_000 }) greeter!: Client<typeof Greeter>;
}

const app = await start({ name: 'visitor', components: [Visitor] });
console.log(await app.get(Visitor).greeter.greet(process.argv[2] ?? 'world'));
await app.stop();
`;

/** The files of a new project, by name. `source` is where npm gets Tandem from. */
export function projectFiles(source: string): Record<string, string> {
  const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
  return {
    'package.json': json({
      private: true,
      type: 'module',
      scripts: { provider: 'tsx provider.ts', consumer: 'tsx consumer.ts', check: 'tsc' },
      dependencies: { 'tandem-rpc': source },
      devDependencies: { '@types/node': '^20.19.0', tsx: '^4.23.0', typescript: '~6.0.3' },
    }),
    'tsconfig.json': json({
      compilerOptions: { target: 'es2022', module: 'nodenext', types: ['node'], strict: true, noEmit: true },
    }),
    'contracts.ts': contracts,
    'provider.ts': provider,
    'consumer.ts': consumer,
  };
}
