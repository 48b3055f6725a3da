export { RpcContext } from './rpc-core/call/context.js';
export { arg, contract, method, type Client, type Contract, type Impl } from './rpc-core/contract/contract.js';
export { t } from './rpc-core/contract/t.js';
export { RemoteError, RpcError, TandemError } from './rpc-core/errors.js';
