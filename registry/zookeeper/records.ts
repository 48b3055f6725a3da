import { isDynamic, type Connection } from '../backend.js';
import { readRecord } from '../records.js';
import { coordinatorOfNode, formDecode, instanceOfRecord, urlOfNode, type ZooKeeperLayout } from './layout.js';
import type { Tree } from './tree.js';

const categories = ['providers', 'consumers', 'configurators', 'routers'];
const centres = ['config', 'mapping', 'metadata'];

/** URLs, instances and keys as nodes of the tree. */
export function zooKeeperRecords(tree: Tree, layout: ZooKeeperLayout): Omit<Connection, 'resumed' | 'close'> {
  /** A registry with a `group` has interfaces and applications under one root; their children tell them apart. */
  async function namesUnder(root: string, wanted: 'interfaces' | 'applications'): Promise<string[]> {
    const names = (await tree.children(root)).filter((name) => root !== layout.root || !centres.includes(name));
    if (layout.root !== layout.applications) return names;
    const children = await Promise.all(names.map((name) => tree.children(`${root}/${name}`)));
    const isInterface = (at: number) => children[at]!.some((child) => categories.includes(child));
    return names.filter((_, at) => isInterface(at) === (wanted === 'interfaces'));
  }

  return {
    async put(entry) {
      const { path, data } = layout.node(entry);
      const ephemeral = isDynamic(entry);
      while (!(await tree.create(path, data, ephemeral)) && ephemeral) {
        const node = await tree.get(path);
        if (!node) continue;
        if (node.ours && node.text === data) return;
        if (await (node.ours ? tree.set(path, data, node.version) : tree.takeOver(path, data, node.version))) return;
      }
    },

    async remove(entry) {
      const { path } = layout.node(entry);
      // A successor at the same address may have taken the node over.
      if (!isDynamic(entry) || (await tree.get(path))?.ours) await tree.remove(path);
    },

    async urls({ interfaceName }, category, interest) {
      const path = layout.urls(interfaceName, category);
      return (await tree.children(path, interest)).map((name) => readRecord(path, () => urlOfNode(name)));
    },

    async instances(group, interest) {
      const path = layout.instances(group);
      const names = await tree.children(path, interest);
      if (group.kind === 'seata')
        return names.map((name) => readRecord(`${path}/${name}`, () => coordinatorOfNode(name)));
      const nodes = await Promise.all(names.map((name) => tree.get(`${path}/${name}`, interest)));
      return nodes
        .flatMap((node, at) => (node ? [readRecord(`${path}/${names[at]}`, () => instanceOfRecord(node.text))] : []))
        .filter((record) => record instanceof Error || (record.metadata.instance_status ?? 'UP') === 'UP');
    },

    interfaces: async () => (await namesUnder(layout.root, 'interfaces')).map(formDecode),
    applications: () => namesUnder(layout.applications, 'applications'),

    read: async (key, interest) => (await tree.get(layout.key(key), interest))?.text,

    async write(key, value) {
      const path = layout.key(key);
      if (value === undefined) return void (await tree.remove(path));
      while (!(await tree.set(path, value)) && !(await tree.create(path, value)));
    },

    async compareAndSet(key, expected, value) {
      const path = layout.key(key);
      for (;;) {
        const node = await tree.get(path);
        if ((node?.text || undefined) !== expected) return false;
        if (await (node ? tree.set(path, value, node.version) : tree.create(path, value))) return true;
      }
    },
  };
}
