let skewMs = 0;

/** Ages are by the server's clock, which need not agree with the browser's. */
export const setClock = (serverNow) => (skewMs = serverNow - Date.now());
export const now = () => Date.now() + skewMs;

export function duration(ms) {
  if (ms == null) return '–';
  if (ms < 10) return `${Number(Math.max(0, ms).toFixed(1))} ms`;
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 60_000) return `${Number((ms / 1000).toFixed(ms < 10_000 ? 1 : 0))} s`;
  if (ms < 3_600_000) return `${Math.floor(ms / 60_000)} min`;
  return ms < 172_800_000 ? `${Number((ms / 3_600_000).toFixed(1))} h` : `${Math.floor(ms / 86_400_000)} days`;
}

// A time is a number of milliseconds or ISO text.
const since = (time) => now() - new Date(time);
export const ago = (time) => (time == null ? '–' : since(time) < 1000 ? 'just now' : `${duration(since(time))} ago`);
export const until = (time) => (since(time) > -1000 ? 'now' : `in ${duration(-since(time))}`);
export const clock = (time) => new Date(time).toLocaleString();
export const number = (value) => value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 1 : 0 });
export const count = (value, one, many = `${one}s`) => `${number(value)} ${value === 1 ? one : many}`;
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The address of a view. */
export function to(view, input = {}) {
  const query = new URLSearchParams(Object.entries(input).filter(([, value]) => value)).toString();
  return `#${view}${query && `?${query}`}`;
}
