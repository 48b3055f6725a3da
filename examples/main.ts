// npm run example -- <name>. Each example runs on SQLite with no outside server, and checks its own outcome.

const examples = ['saga', 'messages', 'job'];
const name = process.argv[2] ?? '';

if (examples.includes(name)) {
  await import(`./${name}.js`);
} else {
  console.error(`Name an example: npm run example -- ${examples.join(' | ')}`);
  process.exitCode = 2;
}
