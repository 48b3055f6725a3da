import { dubboVersions } from '../servers/dubbo.js';
import { callbackSuite } from './callbacks.js';
import { connectionSuite } from './connections.js';
import { javaCallsNode } from './java-calls-node.js';
import { nodeCallsJava } from './node-calls-java.js';
import { peers } from './peers.js';
import { valueSuite } from './values.js';

for (const version of dubboVersions) {
  describe(`Java Dubbo ${version}`, function () {
    this.timeout(120_000);
    const both = peers(version);
    describe('values', () => valueSuite(both));
    describe('Node, calling Java,', () => nodeCallsJava(both));
    describe('Java, calling Node,', () => javaCallsNode(both));
    if (version === '3.2') describe('callbacks in fastjson2', () => callbackSuite(both));
    describe('connections', () => connectionSuite(both));
  });
}
