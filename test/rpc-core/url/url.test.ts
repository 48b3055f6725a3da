import assert from 'node:assert/strict';
import { formatServiceKey, matchesService, serviceKeyOf } from '../../../rpc-core/url/service-key.js';
import { Url } from '../../../rpc-core/url/url.js';

describe('Url', () => {
  it('reads every part, and writes the parameters sorted and unescaped', () => {
    const url = Url.parse('dubbo://10.0.0.1:20880/com.shop.Stock?version=1.0.0&methods=a,b&rule=x=>y');
    assert.deepEqual([url.protocol, url.host, url.port, url.path], ['dubbo', '10.0.0.1', 20880, 'com.shop.Stock']);
    assert.equal(String(url), 'dubbo://10.0.0.1:20880/com.shop.Stock?methods=a,b&rule=x=>y&version=1.0.0');
  });

  it('reads IPv6 literals, lists of addresses and folders', () => {
    assert.equal(Url.parse('dubbo://[::1]:20880').host, '::1');
    assert.equal(Url.parse('dubbo://[::1]:20880').address, '[::1]:20880');
    assert.equal(Url.parse('zookeeper://a:1,b:2?backup=c:3').get('backup'), 'b:2,c:3');
    assert.equal(Url.parse('file:///var/registry').path, 'var/registry');
  });

  it('keeps secrets out of its text and its errors', () => {
    const url = Url.parse('nacos://me:p@ss/word@host:8848?secretKey=hush&namespace=n');
    assert.deepEqual([url.username, url.password, url.host], ['me', 'p@ss/word', 'host']);
    assert.equal(JSON.stringify(url), '"nacos://host:8848?namespace=n"');
    for (const text of [
      'nacos://me:hush@host:99999',
      'nacos://me:hush/hush@host:99999',
      'nacos://me:hush?hush@host',
      'nacos:/host?password=hush@hush',
    ]) {
      assert.throws(
        () => Url.parse(text),
        (error: any) => error.code === 'CONFIG_INVALID' && !error.message.includes('hush'),
      );
    }
  });

  it("prefers a method's parameter, and refuses one of the wrong kind by name", () => {
    const url = Url.parse('dubbo://h/S?timeout=5&find.timeout=9&retries=two&sticky=yes');
    assert.deepEqual([url.integer('timeout', 1, 'find'), url.integer('timeout', 1, 'other')], [9, 5]);
    assert.throws(() => url.integer('retries', 2), /retries of S is "two"; it must be a whole number/);
    assert.throws(() => url.flag('sticky', false), /sticky of S is "yes"; it must be true or false/);
  });

  it('takes any name as only a parameter', () => {
    const url = Url.parse('dubbo://h/S?__proto__=x');
    assert.deepEqual([url.get('__proto__'), url.get('constructor')], ['x', undefined]);
  });

  it('changes by copying', () => {
    const url = Url.parse('dubbo://h:1/S?a=1&b=2');
    assert.equal(String(url.with({ port: 2, parameters: { a: undefined, c: '3' } })), 'dubbo://h:2/S?b=2&c=3');
    assert.equal(String(url), 'dubbo://h:1/S?a=1&b=2');
  });

  it('matches services by interface, group and version', () => {
    const key = (query: string) => serviceKeyOf(Url.parse(`dubbo://h/S?${query}`));
    const offered = key('group=b&version=1');
    assert.equal(formatServiceKey(offered), 'b/S:1');
    const wanted = ['group=b&version=1', 'group=a,b&version=*', 'group=*&version=1', 'version=1', 'group=b'];
    assert.deepEqual(
      wanted.map((query) => matchesService(key(query), offered)),
      [true, true, true, false, false],
    );
  });
});
