import { TandemError } from '../errors.js';
import { descriptorOf, Type, type Input, type Value } from './type.js';

export interface Parameter<T extends Type = Type> {
  readonly name: string | undefined;
  readonly type: T;
}

export interface MethodOptions {
  /** The Java name, where the key cannot be it: each overload takes a key of its own. */
  readonly name?: string;
  /** Running it twice does no harm, so it may be retried even inside a transaction. */
  readonly idempotent?: boolean;
  /** The exception classes that Java declares, each as a `t.object` of its own fields. */
  readonly throws?: readonly Type[];
  readonly description?: string;
  /** Its route under the `rest` protocol and for Spring Cloud: `GET /items/{sku}?page={page}`. */
  readonly http?: string | HttpRoute;
}

export interface HttpRoute {
  readonly route: string;
  /** The parameter that each header carries. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** What `method()` returns: a method that has yet to get its name from a contract. */
export interface Signature<P extends readonly Type[] = readonly Type[], R extends Type = Type> extends MethodOptions {
  readonly parameters: { readonly [I in keyof P]: Parameter<P[I]> };
  readonly result: R;
}

/** A method of a contract. */
export interface Method<P extends readonly Type[] = readonly Type[], R extends Type = Type> extends Signature<P, R> {
  /** Its property on clients and implementations. */
  readonly key: string;
  readonly name: string;
  /**
   * `$invoke`, where a call of this method travels as a generic one. Its parameters and arguments are then
   * `$invoke`'s, while settings, rules and metrics still go by `name`.
   */
  readonly sentAs?: string;
  /** The parameter classes in the JVM's notation, which tell overloads apart on the wire. */
  readonly descriptor: string;
  readonly idempotent: boolean;
  readonly throws: readonly Type[];
}

type Signatures = Readonly<Record<string, Signature>>;

/** A Java interface as a value. The TypeScript types, the Java signatures and the codecs all come from it. */
export interface Contract<S extends Signatures = Signatures> {
  readonly name: string;
  readonly description: string | undefined;
  readonly methods: { readonly [K in keyof S]: S[K] & Method };
}

type Inputs<P extends readonly Parameter[]> = { -readonly [I in keyof P]: Input<P[I]['type']> };
type Values<P extends readonly Parameter[]> = { -readonly [I in keyof P]: Value<P[I]['type']> };
type SignaturesOf<C> = C extends Contract<infer S> ? S : never;

/** What a consumer calls. */
export type Client<C extends Contract> = {
  readonly [K in keyof SignaturesOf<C>]: (
    ...args: Inputs<SignaturesOf<C>[K]['parameters']>
  ) => Promise<Value<SignaturesOf<C>[K]['result']>>;
};

/** What a provider implements. */
export type Impl<C extends Contract> = {
  [K in keyof SignaturesOf<C>]: (
    ...args: Values<SignaturesOf<C>[K]['parameters']>
  ) => Input<SignaturesOf<C>[K]['result']> | Promise<Input<SignaturesOf<C>[K]['result']>>;
};

/** A parameter with a name, for error messages and for callers that bind by name. */
export function arg<T extends Type>(name: string, type: T): Parameter<T> {
  return { name, type };
}

type TypesOf<P extends readonly (Type | Parameter)[]> = {
  readonly [I in keyof P]: P[I] extends Parameter<infer T> ? T : Extract<P[I], Type>;
};

export function method<const P extends readonly (Type | Parameter)[], R extends Type>(
  parameters: P,
  result: R,
  options: MethodOptions = {},
): Signature<TypesOf<P>, R> {
  const named = parameters.map((parameter) =>
    parameter instanceof Type ? { name: undefined, type: parameter } : parameter,
  );
  if (!(result instanceof Type) || named.some((parameter) => !(parameter?.type instanceof Type))) {
    throw invalid('method() takes a list of types and a result type, such as method([t.string], t.any()).');
  }
  return { ...options, parameters: named, result } as unknown as Signature<TypesOf<P>, R>;
}

export function contract<S extends Signatures>(
  name: string,
  signatures: S,
  options: { readonly description?: string } = {},
): Contract<S> {
  if (!/^[\p{L}_$][\p{L}\p{N}_$.]*$/u.test(name)) {
    throw invalid(`${JSON.stringify(name)} is not a Java interface name, such as com.shop.StockService.`);
  }
  const methods = Object.entries(signatures).map(([key, signature]) => nameMethod(key, signature));
  const keysBySignature = new Map<string, string>();
  for (const { key, name: javaName, descriptor } of methods) {
    // `await` would take a client with such a method for a promise.
    if (key === 'then') throw invalid(`${name} cannot have the key "then". Use another, with { name: 'then' }.`);
    const twin = keysBySignature.get(`${javaName}(${descriptor})`);
    if (twin !== undefined)
      throw invalid(`${twin} and ${key} of ${name} have the same Java name and parameter classes.`);
    keysBySignature.set(`${javaName}(${descriptor})`, key);
  }
  const byKey = Object.fromEntries(methods.map((each) => [each.key, each]));
  return { name, description: options.description, methods: byKey as Contract<S>['methods'] };
}

export function nameMethod(key: string, signature: Signature): Method {
  return {
    ...signature,
    key,
    name: signature.name ?? key,
    descriptor: signature.parameters.map((parameter) => descriptorOf(parameter.type.javaClass)).join(''),
    idempotent: signature.idempotent ?? false,
    throws: signature.throws ?? [],
  };
}

/** How messages name a parameter. */
export function parameterLabel(method: Method, index: number): string {
  return method.parameters[index]?.name ?? `argument ${index + 1}`;
}

function invalid(message: string): TandemError {
  return new TandemError('CONTRACT_INVALID', message);
}
