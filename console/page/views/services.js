import { read } from '../api.js';
import { count, to } from '../format.js';
import { badge, card, code, heading, named, quiet, table } from '../parts.js';

export const services = {
  name: 'services',
  title: 'Services',
  needs: 'services',
  icon: 'm12 3 8 4.5v9L12 21l-8-4.5v-9ZM4 7.5l8 4.5 8-4.5M12 12v9',
  everyMs: 10_000,
  async show() {
    const { services, where } = await read('services');
    const columns = [
      ['Service', serviceName],
      ['Group', ({ group }) => group || quiet('–')],
      ['Version', ({ version }) => version || quiet('–')],
      ['Provided by', ({ applications }) => applications.join(', ')],
      ['Providers', ({ providers }) => (providers > 0 ? String(providers) : badge('none', 'bad')), 'number'],
      ['Consumers', ({ consumers }) => String(consumers), 'number'],
    ];
    return [
      heading('Services', { below: ['Registry ', code(where)] }),
      card(count(services.length, 'service'), table(services, columns, 'The registry lists no services.')),
    ];
  },
};

function serviceName({ interfaceName, group, version }) {
  return named(interfaceName.split('.').at(-1), code(interfaceName), to('service', { interfaceName, group, version }));
}
