import { arg, contract, method } from '../../rpc-core/contract/contract.js';
import { t } from '../../rpc-core/contract/t.js';

/** The contract of interop.Who, which every Java Dubbo peer has. A provider answers with its name. */
export const Who = contract('interop.Who', { who: method([arg('key', t.string)], t.string) });
