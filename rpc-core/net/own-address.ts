import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';

export type Interfaces = NodeJS.Dict<NetworkInterfaceInfo[]>;

export function isEveryInterface(host: string): boolean {
  return host === '0.0.0.0' || host === '::' || host === '';
}

export function isLoopback(host: string): boolean {
  return /^(localhost|\[::1\]|::1|127(\.\d{1,3}){3})$/i.test(host);
}

/** The address by which other machines most likely know this one. `preferred` and `ignored` name interfaces. */
export function ownAddress(
  { preferred, ignored = [] }: { preferred?: string | undefined; ignored?: readonly RegExp[] } = {},
  interfaces: Interfaces = networkInterfaces(),
): string {
  const rank = (name: string) => (name === preferred ? 0 : /^(?:docker|br-|veth|virbr|cni)/.test(name) ? 2 : 1);
  const [best] = Object.entries(interfaces)
    .filter(([name]) => !ignored.some((pattern) => pattern.test(name)))
    .sort(([a], [b]) => rank(a) - rank(b))
    .flatMap(([name, addresses = []]) => addresses.filter(({ internal }) => !internal || name === preferred))
    .filter(({ family, address }) => family === 'IPv4' && !address.startsWith('169.254.'));
  return best?.address ?? '127.0.0.1';
}
