import 'reflect-metadata';
import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { firstValueFrom } from 'rxjs';
import { play } from '../rpc/echo.js';

const at = (port) => ({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });

await play({
  async serve(port) {
    class Echo {
      echo(value) {
        return value;
      }
    }
    class App {}
    MessagePattern('echo')(Echo.prototype, 'echo', Object.getOwnPropertyDescriptor(Echo.prototype, 'echo'));
    Controller()(Echo);
    Module({ controllers: [Echo] })(App);
    await (await NestFactory.createMicroservice(App, { ...at(port), logger: false })).listen();
  },
  async connect(port) {
    const client = ClientProxyFactory.create(at(port));
    await client.connect();
    const echo = (value) => firstValueFrom(client.send('echo', value));
    return { text: echo, order: echo };
  },
});
