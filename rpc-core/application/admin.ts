import type { Closables } from '../lifecycle/closable.js';
import type { Meters } from '../observability/metrics.js';
import { RunningApplication } from './running-application.js';
import type { Surroundings } from './surroundings.js';

/**
 * Makes the application, with its admin port if that is switched on: only then is the port's code loaded.
 * The port answers while the application starts, and until it has drained.
 */
export async function withAdminPort(
  around: Surroundings,
  opened: Closables,
): Promise<{ application: RunningApplication; meters?: Meters }> {
  const { configuration, registries, logger } = around;
  const { application: settings } = configuration;
  if (!settings.flag('qos.enable', false)) return { application: new RunningApplication(around, opened) };

  const [{ openAdmin }, { createMetrics }] = await Promise.all([
    import('../observability/admin.js'),
    import('../observability/metrics.js'),
  ]);
  const metrics = createMetrics(settings.get('application') ?? '');
  const application = new RunningApplication({ ...around, meters: metrics.meters }, opened);
  const options = {
    host: settings.get('qos.host') ?? '127.0.0.1',
    port: settings.integer('qos.port', 22222),
    acceptForeignIp: settings.flag('qos.accept.foreign.ip', false),
    metrics,
    logger,
  };
  const admin = await openAdmin(options, {
    health: () => ({
      started: application.started,
      ready: application.ready,
      registries: registries.all.map(({ url, connected }) => ({
        address: `${url.protocol}://${url.address}`,
        connected,
      })),
    }),
    online: () => application.setOnline(true),
    offline: () => application.setOnline(false),
  });
  opened.add(admin);
  return { application, meters: metrics.meters };
}
