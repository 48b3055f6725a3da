import type { Url } from '../../rpc-core/url/url.js';
import type { Backend } from '../backend.js';
import { duration } from '../settings.js';
import { FileConnection } from './connection.js';
import { folderOf } from './folder.js';
import { FileLayout } from './layout.js';
import { Lease } from './lease.js';

/** The embedded registry: a folder that the processes of one machine share. */
export function fileBackend(url: Url): Backend {
  const folder = folderOf(url);
  const layout = new FileLayout(folder, url);
  const name = `The registry in ${folder}`;
  const sessionMs = duration(url, 'session', 10_000);
  const lease = new Lease(folder, sessionMs);
  return {
    name,
    sessionMs,
    slotOf(entry) {
      const { list, name } = layout.entry(entry);
      return `${list}/${name}`;
    },
    connect: (attempt) => new FileConnection({ name, folder, layout, sessionMs, lease }, attempt).open(),
  };
}
