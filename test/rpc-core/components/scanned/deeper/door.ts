import { Component, Reference, type Client } from 'tandem-rpc';
import { Greeter } from '../greeting.js';

@Component()
export default class Door {
  @Reference(Greeter, { timeout: 30_000 }) greeter!: Client<typeof Greeter>;
}
