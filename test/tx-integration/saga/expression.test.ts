import assert from 'node:assert/strict';
import { parseExpression } from '../../../tx-integration/saga/language/expression.js';

const root = {
  a: 1,
  big: 9007199254740993n,
  price: '10.50',
  name: "o'k",
  list: [{ n: 1 }, { n: null }],
  map: new Map([['k', 2]]),
  no: null,
};
const evaluate = (source: string) => parseExpression(source, { variables: [] })({ root, this: root });

describe("the subset of Spring's expressions", () => {
  it('gives these values', () => {
    const cases = {
      '#root': root,
      "[name] == 'o''k'": true,
      '[a] + 2 * 3 - -1': 8,
      '(1 + 2) % 2': 1,
      '[big] + 1': 9007199254740994n,
      '[big] == 9007199254740992L': false,
      '[price] == 10.5 and [price] > 9 && [price] lt 10.51': true,
      '[missing] == null OR [missing].x': true,
      'not ([a] >= 2)': true,
      '[no]?.x ?: 5': 5,
      "[a] != 1 ? 'x' : 'y' + [a]": 'y1',
      "#root['list'][0].n": 1,
      '[list].?[#this[n] == null].size()': 1,
      '[list].?[n > 0]': [{ n: 1 }],
      "[map][k] == [map].get('k')": true,
      "name.startsWith('o') && name.contains('k') && !name.isEmpty()": true,
      '[constructor] ?: [__proto__] ?: toString': null,
    };
    for (const [source, value] of Object.entries(cases)) assert.deepEqual(evaluate(source), value, source);
  });

  it('refuses all else when it is parsed', () => {
    const sources = [
      'T(java.lang.Math).abs(1)',
      'new Object()',
      '@bean',
      '[a] = 1',
      '[a].getClass()',
      '#other',
      '1 / 2',
      '{1}',
      "'open",
      '[a] matches 1',
      '1 2',
      '',
      '[list].![n]',
      '('.repeat(9999),
    ];
    for (const source of sources) assert.throws(() => parseExpression(source, { variables: [] }), SyntaxError, source);
  });

  it('fails rather than guess', () => {
    for (const source of ['[price] + 1', '[a] && true', '[no].x', '[list][5]', '[name] > 1']) {
      assert.throws(() => evaluate(source), TypeError, source);
    }
  });
});
