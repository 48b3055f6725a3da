import { applications } from '../../support/applications.js';

/** The ways in which a call can travel. All of them must behave alike. */
export const ways = ['in process', 'msgpackr', 'hessian2'] as const;

/** Call in a `describe`. `connect` exports an implementation and gives a client that reaches it in this way. */
export function callsBy(way: (typeof ways)[number]) {
  const { startApp, own } = applications();
  async function connect(contract: any, implementation: any, options: any = {}, serviceOptions: any = {}) {
    const protocol = way === 'hessian2' ? { serialization: way } : {};
    const app = await startApp({ name: 'provider', protocol });
    const { urls } = await app.export(contract, implementation, serviceOptions);
    const settings = { timeout: 30_000, ...options };
    if (way === 'in process') return app.reference(contract, settings) as Promise<any>;
    const consumer = await startApp({ name: 'consumer' });
    const url = `dubbo://${urls[0].address}?serialization=${way}`;
    return consumer.reference(contract, { ...settings, url }) as Promise<any>;
  }
  return { connect, own };
}
