import assert from 'node:assert/strict';
import { invalid, load, Stock } from './setup.js';

const gbk = '\xc5\xe4\xd6\xc3\x81\x5c';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const saved: Record<string, (text: string) => string | Buffer> = {
  'as UTF-8': (text) => text,
  'with a BOM': (text) => `\uFEFF${text}`,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with blanks at the ends of lines': (text) => text.replaceAll('\n', ' \t\n'),
  'with no-break spaces from a web page': (text) => text.replaceAll(' ', '\u00a0'),
  'as UTF-16LE': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'as UTF-16BE': (text) => utf16(`\uFEFF${text}`).swap16(),
  'as UTF-16 with no BOM': utf16,
  'with GBK comments': (text) => Buffer.concat([Buffer.from(`# ${gbk}\n`, 'latin1'), Buffer.from(text)]),
};
const clean = {
  'application.yml': 'dubbo:\n  provider:\n    version: 1.10\n    group: 华东\n    token: 007\n',
  'dubbo.properties': 'dubbo.provider.version=1.10\ndubbo.provider.group = 华\\u4e1c\ndubbo.provider.token: 007\n',
};

describe('configuration files', () => {
  for (const [name, text] of Object.entries(clean)) {
    for (const [how, save] of Object.entries(saved)) {
      it(`${name} saved ${how} reads the same`, async () => {
        const { service, warnings } = await load({ files: { [name]: save(text) } });
        const { version, group, token } = service(Stock, {}).urls[0]!.parameters;
        assert.deepEqual([version, group, token, warnings()], ['1.10', '华东', '007', []]);
      });
    }
  }

  it("reads Dubbo's keys out of a whole Spring file", async () => {
    const yaml = `
server: { port: 8080 }
spring.datasource.url: \${NOT_SET}
spring.cloud.gateway.routes:
  - { id: a, predicates: [Path=/a/**] }
usual: &usual { timeout: 5, retries: 1 }
dubbo:
  scan:
  consumer:
    <<: *usual
    retries: 0
    check: off
    group: ~
    provided-by: [a, b]
    parameters:
      "[hash.nodes]": 9007199254740993
      myKey: 1e3
---
`;
    const { reference, warnings } = await load({ files: { 'application.yml': yaml } });
    const { application, interface: _, side, dubbo, methods, ...set } = reference(Stock, {}).url.parameters;
    const parameters = { 'hash.nodes': '9007199254740993', myKey: '1e3' };
    assert.deepEqual(set, { timeout: '5', retries: '0', check: 'false', 'provided-by': 'a,b', ...parameters });
    assert.deepEqual(warnings(), []);
  });

  it('warns of quotes in a properties file, which Java keeps too', async () => {
    const { warnings } = await load({ files: { 'dubbo.properties': 'dubbo.provider.version="1.0"' } });
    assert.match(warnings().join(), /^The quotes around dubbo\.provider\.version \(dubbo\.properties:1\)/);
  });

  it('minds GBK only in a value that is read', async () => {
    const file = (key: string) => ({ 'dubbo.properties': Buffer.from(`${key}=${gbk}\na.b=1`, 'latin1') });
    assert.equal((await load({ files: file('foreign.title') })).properties.get('a.b'), '1');
    await assert.rejects(load({ files: file('dubbo.application.name') }), invalid(/properties:1\) is not UTF-8/));
  });

  for (const [what, yaml, message] of [
    ['a tab', 'dubbo:\n\tprovider: 1', /application\.yml:2 cannot be read as YAML/],
    ['a repeated key', 'a: 1\nb: 2\na: 3', /application\.yml:3 .* duplicate key/],
    ['an open quote', 'a: 1\npassword: "hunter2', /^(?!.*hunter2)application\.yml:2/],
    ['properties', 'dubbo.provider.timeout=1', /application\.yml:1 .* "key: value"/],
    ['no space after a colon', 'dubbo:\n  registry:\n    address:nacos://h', /yml:2\) .* "address: value"/],
    ['a full-width colon', 'spring.application:\n  name：shop', /yml:1\) .* "name: value"/],
    ['a lost alias', 'a: 1\nb: *x', /application\.yml:2 .* anchor/],
    ['an alias of itself', 'a: &x { b: *x }', /application\.yml:1 .* deep/],
    ['a unit', '\ndubbo.consumer:\n  timeout: 3s', /timeout \(application\.yml:3\) is "3s"; it must be a whole number/],
    ['a port too high', 'dubbo.protocol.port: 70000', /:1\) is "70000"; it must be a port/],
    ['an unknown word', 'dubbo.application.register-mode: both', /one of all, interface, instance/],
    ['a map as an address', 'dubbo.consumer.parameters: a=b', /must look like \[\{a:b\}/],
  ] as const) {
    it(`fails on ${what} with file and line`, async () => {
      await assert.rejects(load({ files: { 'application.yml': yaml } }), invalid(message));
    });
  }

  it('reads the file that dubbo.properties.file names, which must exist', async () => {
    const argv = ['--dubbo.properties.file=x/y.properties'];
    assert.equal((await load({ argv, files: { 'x/y.properties': 'a.b=1\na.b=\\\n  2' } })).properties.get('a.b'), '2');
    await assert.rejects(load({ argv }), invalid(/y\.properties, which does not exist/));
  });
});
