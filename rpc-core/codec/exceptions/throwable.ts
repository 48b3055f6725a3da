import { t } from '../../contract/t.js';
import type { ObjectShape, Type, Value } from '../../contract/type.js';

// In every format an exception is an object with the fields of Java's Throwable.

/** Fields of our own, which Java skips: what the exception was, where Java is told RuntimeException. */
export const trueClass = 'tandem$className';
export const trueFields = 'tandem$fields';

export const throwableFields = new Set(['detailMessage', 'cause', 'stackTrace', 'suppressedExceptions']);

/** What Java wraps an exception in for a generic caller, who may lack its class. Every Dubbo has the first. */
export const genericExceptions: readonly [string, string] = [
  'org.apache.dubbo.rpc.service.GenericException',
  'com.alibaba.dubbo.rpc.service.GenericException',
];

/** A longer chain of causes is cut. */
export const mostCauses = 16;

const Frame = t.object('java.lang.StackTraceElement', {
  declaringClass: t.string.nullable(),
  methodName: t.string.nullable(),
  fileName: t.string.nullable(),
  lineNumber: t.int.nullable(),
});
type Frame = Value<typeof Frame>;

export const StackTrace = t.array(Frame).nullable();

/** As Java prints it: `com.shop.Stock.deduct(Stock.java:12)`. */
export function frameText({ declaringClass, methodName, fileName, lineNumber }: Frame): string {
  const line = lineNumber !== null && lineNumber >= 0 ? `:${lineNumber}` : '';
  const place = lineNumber === -2 ? 'Native Method' : `${fileName ?? 'Unknown Source'}${line}`;
  return `${declaringClass}.${methodName}(${place})`;
}

/** Reads a frame as Java or V8 prints it. */
export function parseFrame(text: string): Frame {
  const [, call = '', place = text] = /^([^(]*)\((.*)\)$/.exec(text) ?? [];
  const [, fileName = place, line = -1] = /^(.*?):(\d{1,9})(?::\d+)?$/.exec(place) ?? [];
  const name = call.replace(/^async |\[as .*/g, '').trim() || '<anonymous>';
  const dot = name.lastIndexOf('.');
  const declaringClass = dot < 0 ? '<module>' : name.slice(0, dot);
  return { declaringClass, methodName: name.slice(dot + 1), fileName, lineNumber: Number(line) };
}

/** The frames of a printed trace, up to its first cause. */
export function framesIn(trace: string): string[] {
  const lines = trace.split('\nCaused by: ', 1)[0]!.split(/\r?\n/);
  return lines.filter((line) => /^\s+at /.test(line)).map((line) => line.trim().slice('at '.length));
}

/** The classes that a method's `throws` names, their subclasses included. */
export function declaredClasses(declared: readonly Type[]): ObjectShape[] {
  return declared.flatMap(({ shape }) =>
    shape.kind === 'object' ? [shape, ...(shape.subclasses ?? []).map((each) => each.shape as ObjectShape)] : [],
  );
}
