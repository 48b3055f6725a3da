/** The samples of a Prometheus page whose labels include these, by their name. */
export function samples(page: string, labels: Record<string, string>): Record<string, number> {
  const wanted = Object.entries(labels).map(([name, value]) => `${name}="${value}"`);
  const lines = page
    .split('\n')
    .filter((line) => line.startsWith('dubbo_') && wanted.every((label) => line.includes(label)));
  return Object.fromEntries(lines.map((line) => [line.slice(0, line.indexOf('{')), Number(line.split(' ').at(-1))]));
}

export async function get(port: number, path: string, init?: RequestInit) {
  const response = await fetch(`http://127.0.0.1:${port}${path}`, init);
  return { status: response.status, body: await response.text() };
}
