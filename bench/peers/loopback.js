// Moleculer and sofa-rpc-node have no setting for the address that they listen on and announce.
import { Server } from 'node:net';
import os from 'node:os';

const { listen } = Server.prototype;
Server.prototype.listen = function (where, onListening) {
  return listen.call(this, { port: where.port ?? where, host: '127.0.0.1' }, onListening);
};
os.hostname = () => '127.0.0.1';
