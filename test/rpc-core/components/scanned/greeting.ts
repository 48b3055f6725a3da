import { contract, method, Service, t } from 'tandem-rpc';

export const Greeter = contract('com.shop.Greeter', { greet: method([t.string], t.string) });

@Service(Greeter)
export class Greeting {
  greet(name: string) {
    return `hello ${name}`;
  }
}

export class Unmarked {}
