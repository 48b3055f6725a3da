// A loader hook that writes the URL of each ES module, and of each package that one imports, to a file.
import { appendFileSync } from 'node:fs';

export async function resolve(specifier, context, next) {
  const resolved = await next(specifier, context);
  appendFileSync(process.env.MODULES_FILE, `${resolved.url}\n`);
  return resolved;
}
