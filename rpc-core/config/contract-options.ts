import type { Client, Contract, Impl } from '../contract/contract.js';
import type { ReferenceOptions, ServiceOptions } from './options.js';

// The options as one contract narrows them: its method keys, its mock and its stub.

export type ServiceOptionsOf<C extends Contract> = ServiceOptions<keyof C['methods'] & string>;
export type ReferenceOptionsOf<C extends Contract> = ReferenceOptions<keyof C['methods'] & string, Impl<C>, Client<C>>;
